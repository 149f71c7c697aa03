#pragma once

#include <functional>
#include <memory>
#include <string_view>

#include "filter/formats/encoder.h"
#include "filter/formats/line_spool.h"

namespace editq {

std::unique_ptr<Encoder> MakeEncoder(Format format, const OutputOptions& options,
                                     const ChannelDirectory& directory);

// Turns judged batches into the bytes of one output.
class Writer {
 public:
  // Takes the bytes, and may swap the buffer for another.
  using Sink = std::function<void(Bytes&)>;

  Writer(const OutputOptions& options, const ChannelDirectory& directory, Sink sink)
      : options_(options), directory_(directory), sink_(std::move(sink)) {}

  void Write(const Batch& batch);
  // Hands the sink what has been written so far.
  void Flush();
  // The same at the end, when rows held back to restore a file's order go out too.
  void Finish();

  // The output is empty again, and will need its header.
  void Restart();
  // The output continues one that already has its header.
  void SkipFirstHead() { skip_head_ = true; }
  // Unset until the first batch, unless the options name it.
  std::optional<Format> format() const { return options_.format; }

 private:
  void Unspool();

  OutputOptions options_;
  const ChannelDirectory& directory_;
  Sink sink_;
  std::unique_ptr<Encoder> encoder_;
  Bytes out_;
  bool skip_head_ = false;
  std::unique_ptr<LineSpool> spool_;
  std::shared_ptr<const Layout> spooled_layout_;
};

}  // namespace editq

#pragma once

#include <functional>
#include <memory>
#include <string>

#include "filter/formats/encoder.h"
#include "filter/formats/line_spool.h"

namespace editq {

std::unique_ptr<Encoder> MakeEncoder(Format format, const OutputOptions& options,
                                     const ChannelDirectory& directory);

// Turns judged batches into the bytes of one output.
class Writer {
 public:
  // What must stand before some rows. It is kept apart from them, because a file that is reopened
  // and a subscriber that joins late each need it at a time of their own.
  struct HeadText {
    Format format;
    std::string text;
  };
  using Head = std::shared_ptr<const HeadText>;
  // Takes whole rows, and may swap their buffer for another.
  using Sink = std::function<void(const Head&, Bytes&)>;

  Writer(const OutputOptions& options, const ChannelDirectory& directory, Sink sink)
      : options_(options), directory_(directory), sink_(std::move(sink)) {}

  void Write(const Batch& batch);
  // Hands the sink what has been written so far.
  void Flush();
  // The same at the end, when rows held back to restore a file's order go out too.
  void Finish();

 private:
  void Unspool();

  OutputOptions options_;
  const ChannelDirectory& directory_;
  Sink sink_;
  std::unique_ptr<Encoder> encoder_;
  Head head_;
  bool warned_ = false;
  Bytes out_;
  std::unique_ptr<LineSpool> spool_;
  std::shared_ptr<const Layout> spooled_layout_;
};

}  // namespace editq

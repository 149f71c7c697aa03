#pragma once

#include <functional>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "filter/formats/encoder.h"
#include "filter/formats/line_spool.h"

namespace editq {

std::unique_ptr<Encoder> MakeEncoder(Format format, const OutputOptions& options,
                                     const ChannelDirectory& directory);

// Whether rows of these formats can follow one another in a file, given a header.
inline bool CanShareFile(Format a, Format b) {
  return a == b || (a <= Format::kRecords && b <= Format::kRecords);
}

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
  // What the bytes that the sink is given stand for.
  struct Contents {
    std::uint64_t samples = 0;
    std::vector<std::uint64_t> keys{};
  };
  // Takes whole rows, and may swap their buffer for another.
  using Sink = std::function<void(const Head&, Bytes&)>;

  Writer(const OutputOptions& options, const ChannelDirectory& directory, Sink sink)
      : options_(options), directory_(directory), sink_(std::move(sink)) {}

  // For an output that holds that format already. It is kept, unless the options name another.
  void Continue(Format held) { held_ = held; }
  // For an output that has no end, where rows that came newest first can't be turned back.
  void KeepOldestFirst() { restores_order_ = false; }

  // `keys` is empty, or has one for each row.
  void Write(const Batch& batch, std::span<const std::uint64_t> keys = {});
  // Hands the sink what has been written so far.
  void Flush();
  // The same at the end, when rows held back to restore a file's order go out too.
  void Finish();
  // For the sink, while it is called.
  Contents& contents() { return contents_; }

 private:
  void ChooseFormat(Format input);
  void StartHead(std::string text);
  void Unspool();

  OutputOptions options_;
  const ChannelDirectory& directory_;
  Sink sink_;
  std::unique_ptr<Encoder> encoder_;
  Head head_;
  bool warned_ = false;
  std::optional<Format> held_;
  bool restores_order_ = true;
  Bytes out_;
  Contents contents_;
  std::unique_ptr<LineSpool> spool_;
  std::shared_ptr<const Layout> spooled_layout_;
};

}  // namespace editq

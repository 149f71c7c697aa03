#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string_view>

#include "filter/formats/byte_decoder.h"
#include "filter/formats/decoder.h"
#include "filter/formats/line_buffer.h"
#include "filter/formats/line_spool.h"
#include "filter/formats/proto/proto_decoder.h"
#include "filter/formats/table/detect.h"

namespace editq {

// Reads the bytes at an offset of a file. Empty at its end.
using FilePeek = std::function<std::string_view(std::size_t offset)>;

// Turns one input's bytes into batches, whatever its format and however the bytes are split.
//
// After each call to Feed, Hurry or End, call Next until it returns null.
class Reader {
 public:
  // With `peek` the input is a file: detection may look further into it, and nothing is urgent.
  Reader(InputOptions options, ChannelDirectory& directory, InputListener& listener,
         FilePeek peek = {});
  Reader(const Reader&) = delete;
  Reader& operator=(const Reader&) = delete;

  // `bytes` must last until Next has returned null.
  void Feed(std::string_view bytes) { bytes_.Feed(bytes); }
  // Tells a reader that is still undecided how much longer it may wait.
  void Hurry(Patience patience) {
    if (patience > patience_) next_attempt_bytes_ = 0;
    patience_ = std::max(patience_, patience);
  }
  // An unfinished last line is read if the input ended `cleanly`, and otherwise rejected.
  void End(bool cleanly = true);

  // Throws InputError if the input as a whole can't be read, and UsageError if it doesn't fit the
  // options. The lines at hand have then been handed to the listener.
  BatchPtr Next();

  // Whether lines are waiting for their layout to be known.
  bool undecided() const { return !decoder_ && !lines_.lines().empty(); }
  // Null unless a table has been detected.
  const TableSpec* table() const { return table_ ? &*table_ : nullptr; }
  // Such as "gzip, UTF-16, "; empty for UTF-8.
  std::string EncodingRemark() const;

 private:
  BatchPtr NextOfLines();
  BatchPtr NextOfMessages();
  bool Detect();
  bool DetectDelimited(Patience patience);
  BatchPtr DecodeLines();
  bool TakeInput();
  void SkipLongLine();
  void RejectWhatIsLeft();

  InputOptions options_;
  DecodeContext context_;
  FilePeek peek_;
  ByteDecoder bytes_;
  std::string_view piece_;  // Decoded bytes that lines_ has yet to take.
  LineBuffer lines_;
  bool skipping_ = false;
  Patience patience_ = Patience::kPlenty;
  bool ended_ = false;
  bool ended_cleanly_ = true;
  bool drained_ = false;  // All of an ended input is in lines_.
  std::size_t next_attempt_bytes_ = 0;
  std::size_t batch_bytes_ = 0;
  std::optional<TableSpec> table_;
  std::unique_ptr<LineDecoder> decoder_;
  std::unique_ptr<LineSpool> spool_;
  std::optional<ProtoDecoder> messages_;
};

}  // namespace editq

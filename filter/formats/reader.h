#pragma once

#include <exception>
#include <functional>
#include <memory>
#include <optional>
#include <string_view>

#include "filter/formats/byte_decoder.h"
#include "filter/formats/decoder.h"
#include "filter/formats/last_revisions.h"
#include "filter/formats/line_buffer.h"
#include "filter/formats/line_spool.h"
#include "filter/formats/proto/proto_decoder.h"
#include "filter/formats/rereader.h"
#include "filter/formats/source_memory.h"
#include "filter/formats/table/detect.h"

namespace editq {

class KnownTable;

// Turns one input's bytes into batches, whatever its format and however the bytes are split.
//
// After each call to Feed, Hurry or End, call Next until it returns null.
class Reader {
 public:
  static constexpr std::size_t kLongestMemory = std::size_t{256} << 10U;

  // With `peek` the input is a file: detection may look further into it, and nothing is urgent.
  Reader(InputOptions options, ChannelDirectory& directory, InputListener& listener,
         FilePeek peek = {});
  Reader(const Reader&) = delete;
  Reader& operator=(const Reader&) = delete;
  ~Reader();

  // What has been learned of the source, as of the last batch, for a later reader to recall. Empty
  // if nothing has.
  std::string Memory() const;
  // Comes before the first Feed. Lines that fit the remembered layout are read by it; a new header,
  // or lines that don't fit, are detected afresh. Memory that can't be used is passed over. A
  // `next_line` above 1 says that the input goes on exactly where the earlier one stopped.
  void Recall(std::string_view memory, std::uint64_t next_line = 1);
  // How many of the bytes fed are not yet in a batch or rejected. Empty if the input can't be
  // resumed from an offset: it is packed, converted, proto, provisional or newest first.
  std::optional<std::size_t> unread_bytes() const;
  // Whether the times of the rows to come may depend on the last row.
  bool counts_on_last_row() const {
    return options_.stamp == Stamping::kRowNumber || !options_.timezone.empty();
  }
  std::uint64_t next_line() const { return context_.line; }
  // Input that is kept here: lines that wait, an unfinished one, or part of a message.
  std::size_t held_bytes() const;

  // `bytes` must last until Next has returned null.
  void Feed(std::string_view bytes) { bytes_.Feed(bytes); }
  // Tells a reader that is still undecided how much longer it may wait. One that holds lines back
  // to fill a batch gives them up.
  void Hurry(Patience patience) {
    if (patience > patience_) next_attempt_bytes_ = 0;
    patience_ = std::max(patience_, patience);
  }
  // An unfinished last line is read if the input ended `cleanly`, and otherwise rejected.
  void End(bool cleanly = true);

  // Throws InputError if the input as a whole can't be read, and UsageError if it doesn't fit the
  // options. The lines at hand have then been handed to the listener.
  BatchPtr Next();

  // Whether lines are waiting for their layout to be known, or for the end of their record.
  bool undecided() const { return (!decoder_ || waiting_bytes_ > 0) && !lines_.lines().empty(); }
  std::size_t undecided_lines() const { return undecided() ? CountLines(lines_.lines()) : 0; }
  const InputOptions& options() const { return options_; }
  // Null unless a table has been detected.
  const TableSpec* table() const;
  // Such as "gzip, UTF-16, "; empty for UTF-8.
  std::string EncodingRemark() const;

 private:
  BatchPtr NextAsItCame();
  BatchPtr NextOfLines();
  BatchPtr NextOfMessages();
  void SkipPreamble();
  bool Detect();
  bool DetectAnyFormat(Patience patience);
  bool DetectNmea(Patience patience);
  bool DetectOtherFormat(Format format, Patience patience);
  bool DetectDelimited(Patience patience);
  std::optional<TableSpec> DetectAfresh(Patience patience, DateOrder order);
  std::optional<TableSpec> DetectWithKnownOrder(Patience patience);
  bool UseRecalledTable(bool resume);
  void StartTable(std::string_view remark);
  void RejectFirstLine(std::string_view cause);
  std::size_t ReviewLayout();
  bool IsLastCall() const;
  BatchPtr DecodeLines();
  std::string_view NextBytes();
  bool TakeInput();
  void SkipLongLine();
  void RejectWhatIsLeft();

  InputOptions options_;
  DecodeContext context_;
  FilePeek peek_;
  ByteDecoder bytes_;
  std::string_view piece_;     // Decoded bytes that lines_ has yet to take.
  std::exception_ptr damage_;  // What has ended them early.
  LineBuffer lines_;
  bool skipping_ = false;
  Patience patience_ = Patience::kPlenty;
  bool ended_ = false;
  bool ended_cleanly_ = true;
  bool drained_ = false;  // All of an ended input is in lines_.
  std::size_t next_attempt_bytes_ = 0;
  std::size_t batch_bytes_ = 0;
  std::size_t lines_to_skip_ = 0;
  std::size_t reviewed_bytes_ = 0;   // Of lines_, that an open layout has taken in.
  std::size_t waiting_bytes_ = 0;    // Of lines_, that start a record whose end has yet to come.
  std::uint64_t detected_line_ = 0;  // Where a table was last detected.
  bool added_line_end_ = false;
  bool continuing_ = false;  // From where an earlier reader stopped.
  bool started_ = false;     // Some layout has been found.
  SourceMemory learned_;
  std::optional<SourceMemory> recalled_;
  std::unique_ptr<KnownTable> recalled_table_;
  std::unique_ptr<KnownTable> table_;
  std::unique_ptr<LineDecoder> decoder_;
  std::unique_ptr<LineSpool> spool_;
  std::optional<ProtoDecoder> messages_;
  std::unique_ptr<LastRevisions> revisions_;  // If the input is provisional output.
  std::exception_ptr failure_;                // To be thrown once those are given out.
};

}  // namespace editq

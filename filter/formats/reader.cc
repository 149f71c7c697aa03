#include "filter/formats/reader.h"

#include <fmt/core.h>

#include <algorithm>

#include "filter/formats/table/table_decoder.h"

namespace editq {
namespace {

// A file's batches have at least this many rows, so that wide tables too are pushed by column.
constexpr std::size_t kFewestRows = 32;
constexpr std::size_t kLargestBatchBytes = std::size_t{6} << 20U;

// A second reading of a file, for detection alone.
class Rereader {
 public:
  Rereader(const FilePeek& peek, std::size_t max_line_bytes)
      : peek_(peek), lines_(max_line_bytes) {}

  std::string_view Next() {
    lines_.DropLines(lines_.lines().size());
    while (lines_.lines().empty()) {
      if (lines_.overlong()) lines_.DropUnfinished();
      if (piece_.empty()) piece_ = bytes_.Next();
      if (piece_.empty()) {
        const std::string_view raw = peek_(offset_);
        if (raw.empty()) {
          lines_.Finish();
          break;
        }
        offset_ += raw.size();
        bytes_.Feed(raw);
      }
      lines_.Add(piece_);
    }
    return lines_.lines();
  }

 private:
  const FilePeek& peek_;
  std::size_t offset_ = 0;
  ByteDecoder bytes_;
  std::string_view piece_;
  LineBuffer lines_;
};

}  // namespace

Reader::Reader(InputOptions options, ChannelDirectory& directory, InputListener& listener,
               FilePeek peek)
    : options_(std::move(options)),
      context_{options_, directory, listener},
      peek_(std::move(peek)),
      lines_(options_.max_line_bytes) {}

std::string Reader::EncodingRemark() const {
  const bool legacy = table_ && !std::ranges::all_of(table_->layout.head, IsUtf8, &HeadLine::text);
  return bytes_.Remark() + (legacy ? "Windows-1252, " : "");
}

void Reader::End(bool cleanly) {
  ended_ = true;
  ended_cleanly_ = cleanly;
  bytes_.End();
}

bool Reader::DetectDelimited(Patience patience) {
  std::optional<Rereader> rereader;
  LineSource further;
  if (peek_ && !table_) {
    rereader.emplace(peek_, options_.max_line_bytes);
    further = [&] { return rereader->Next(); };
  }
  std::optional<TableSpec> spec = DetectTable(lines_.lines(), options_, patience, further);
  if (!spec) return false;
  table_ = std::move(spec);
  table_->layout.byte_order_mark = bytes_.has_byte_order_mark();
  if (options_.format == Format::kTable) table_->layout.format = Format::kTable;
  context_.listener.Notice(EncodingRemark() + Summarise(*table_));
  for (const std::string& warning : table_->warnings) context_.listener.Notice(warning);
  lines_.DropLines(table_->head_bytes);
  context_.line += table_->head_lines;
  decoder_ = std::make_unique<TableDecoder>(*table_, context_);
  if (table_->layout.newest_first) spool_ = std::make_unique<LineSpool>();
  return true;
}

bool Reader::Detect() {
  if (lines_.lines().starts_with(kByteOrderMark)) lines_.DropLines(kByteOrderMark.size());
  const Patience patience = drained_ ? Patience::kEnded : patience_;
  const std::size_t size = lines_.lines().size();
  // Each attempt reads from the start, so the attempts thin out as the lines pile up.
  if (size == 0 || (patience != Patience::kEnded && size < next_attempt_bytes_)) return false;
  next_attempt_bytes_ = size + 1 + (patience == Patience::kPlenty || size > 4096 ? size / 2 : 0);
  const std::optional<Format> format =
      options_.format ? options_.format
                      : SniffLineFormat(lines_.lines(), patience >= Patience::kLittle);
  if (format == Format::kJsonl || format == Format::kInflux) {
    decoder_ = format == Format::kJsonl ? MakeJsonDecoder(context_) : MakeInfluxDecoder(context_);
    context_.listener.Notice(bytes_.Remark() + std::string(NameOf(*format)));
  } else if (!DetectDelimited(patience)) {
    return false;
  }
  next_attempt_bytes_ = 0;
  patience_ = Patience::kPlenty;
  return true;
}

BatchPtr Reader::DecodeLines() {
  BatchPtr batch = NewBatch(decoder_->layout());
  if (spool_) {
    context_.line += CountLines(lines_.lines());
    spool_->Add(lines_.lines());
    lines_.DropLines(lines_.lines().size());
    if (!drained_) return nullptr;
    if (std::exchange(context_.line_step, -1) == 1) --context_.line;
    if (!spool_->TakeLast(batch->text)) spool_.reset();
  } else {
    lines_.TakeLines(batch->text);
  }
  const std::size_t stop = decoder_->Decode(*batch, 0);
  if (stop < batch->text.size()) {
    lines_.PutBack(batch->text.view().substr(stop));
    decoder_.reset();
  }
  if (peek_ && !batch->rows.empty()) {
    batch_bytes_ = std::min(kLargestBatchBytes, stop / batch->rows.size() * kFewestRows);
  }
  return batch->rows.empty() ? nullptr : std::move(batch);
}

void Reader::SkipLongLine() {
  InputListener& listener = context_.listener;
  if (!skipping_) {
    listener.Reject(context_.line + CountLines(lines_.lines()),
                    fmt::format("it is longer than {} bytes (limits.line_bytes)",
                                WithCommas(options_.max_line_bytes)));
    listener.Keep(lines_.unfinished(), false);
    lines_.DropUnfinished();
  }
  // Its line end stays, as a blank line, so that later lines keep their numbers.
  const std::string_view rest(piece_.begin(), std::ranges::find_if(piece_, IsLineEnd));
  piece_.remove_prefix(rest.size());
  skipping_ = piece_.empty();
  listener.Keep(rest, !skipping_);
}

// Moves more input into lines_. Returns false if there is none for now.
bool Reader::TakeInput() {
  if (lines_.overlong()) SkipLongLine();
  if (piece_.empty()) piece_ = bytes_.Next();
  if (!piece_.empty() &&
      (options_.format ? options_.format == Format::kProto : bytes_.is_proto())) {
    messages_.emplace(context_);
    context_.listener.Notice(bytes_.Remark() + "proto");
    return false;
  }
  if (!piece_.empty()) {
    if (skipping_) SkipLongLine();
    lines_.Add(piece_);
    return true;
  }
  if (!ended_ || drained_) return false;
  if (std::exchange(skipping_, false)) context_.listener.Keep({}, true);
  if (!ended_cleanly_ && !lines_.unfinished().empty()) {
    context_.listener.Reject(context_.line + CountLines(lines_.lines()), "it was cut off");
    context_.listener.Keep(lines_.unfinished(), true);
    lines_.DropUnfinished();
  }
  lines_.Finish();
  drained_ = true;
  return true;
}

BatchPtr Reader::NextOfLines() {
  for (;;) {
    const std::size_t enough = drained_ || lines_.overlong() ? 0 : batch_bytes_;
    const bool replaying = spool_ && drained_;
    if ((decoder_ || Detect()) && (lines_.lines().size() > enough || replaying)) {
      if (BatchPtr batch = DecodeLines()) return batch;
    } else if (!TakeInput()) {
      return nullptr;
    }
  }
}

BatchPtr Reader::NextOfMessages() {
  while (!piece_.empty() || !(piece_ = bytes_.Next()).empty()) {
    if (BatchPtr batch = messages_->Next(piece_)) return batch;
  }
  if (ended_) messages_->End();
  return nullptr;
}

void Reader::RejectWhatIsLeft() {
  lines_.Finish();
  std::string_view rest = lines_.lines();
  if (rest.empty() && piece_.empty()) return;
  context_.listener.Reject(context_.line, "the lines from here on can't be read");
  rest.remove_suffix(piece_.empty() && !rest.empty() ? 1 : 0);
  context_.listener.Keep(rest, false);
  context_.listener.Keep(std::exchange(piece_, {}), true);
  lines_.DropLines(lines_.lines().size());
}

BatchPtr Reader::Next() {
  try {
    BatchPtr batch = messages_ ? nullptr : NextOfLines();
    return messages_ ? NextOfMessages() : std::move(batch);
  } catch (const std::runtime_error&) {
    RejectWhatIsLeft();
    throw;
  }
}

}  // namespace editq

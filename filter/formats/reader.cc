#include "filter/formats/reader.h"

#include <fmt/core.h>

#include <algorithm>

#include "filter/errors.h"
#include "filter/formats/table/known_table.h"

namespace editq {
namespace {

// A file's batches have at least this many rows, so that wide tables too are pushed by column.
constexpr std::size_t kFewestRows = 32;
constexpr std::size_t kLargestBatchBytes = std::size_t{6} << 20U;

}  // namespace

Reader::Reader(InputOptions options, ChannelDirectory& directory, InputListener& listener,
               FilePeek peek)
    : options_(std::move(options)),
      context_{options_, directory, listener},
      peek_(std::move(peek)),
      lines_(options_.max_line_bytes),
      lines_to_skip_(options_.skip) {}

Reader::~Reader() = default;

const TableSpec* Reader::table() const { return table_ ? &table_->spec() : nullptr; }

std::string Reader::EncodingRemark() const {
  const bool legacy = table_ && !std::ranges::all_of(table()->layout.head, IsUtf8, &HeadLine::text);
  return bytes_.Remark() + (legacy ? "Windows-1252, " : "");
}

std::string Reader::Memory() const {
  if (!started_) return recalled_ ? recalled_->Packed() : "";
  SourceMemory memory = learned_;
  memory.last_stamp = context_.last_stamp;
  if (decoder_) memory.state = decoder_->State();
  if (decoder_) memory.clock = decoder_->Clock();
  if (memory.kind == SourceMemory::Kind::kTable) {
    memory.text = table_->Digest();
    memory.provisional = table()->provisional;
    memory.byte_order_mark = table()->layout.byte_order_mark;
  }
  return memory.Packed();
}

void Reader::Recall(std::string_view memory, std::uint64_t next_line) {
  context_.line = std::max<std::uint64_t>(next_line, 1);
  lines_to_skip_ -= std::min<std::uint64_t>(lines_to_skip_, context_.line - 1);
  continuing_ = next_line > 1;
  if (continuing_) bytes_.AssumePlain();
  recalled_ = memory.size() <= kLongestMemory ? SourceMemory::Unpacked(memory) : std::nullopt;
  if (!recalled_) return;
  learned_.clock = recalled_->clock;
  recalled_table_ = KnownTable::Recalled(*recalled_, options_);
  if (options_.stamp != Stamping::kArrival) context_.last_stamp = recalled_->last_stamp;
}

std::optional<std::size_t> Reader::unread_bytes() const {
  const std::optional<std::size_t> pending = bytes_.pending_bytes();
  if (!pending || messages_ || revisions_ || (table_ && table()->layout.newest_first))
    return std::nullopt;
  return *pending + piece_.size() + lines_.size() - (added_line_end_ && lines_.size() > 0 ? 1 : 0);
}

std::size_t Reader::held_bytes() const {
  return lines_.size() + piece_.size() + bytes_.held_bytes() +
         (messages_ ? messages_->held_bytes() : 0) + (revisions_ ? revisions_->held_bytes() : 0);
}

void Reader::End(bool cleanly) {
  ended_ = true;
  ended_cleanly_ = cleanly;
  bytes_.End();
}

// Whether the lines at hand must be read as they are.
bool Reader::IsLastCall() const {
  return drained_ || lines_.overlong() || waiting_bytes_ > options_.max_line_bytes ||
         (waiting_bytes_ > 0 && patience_ >= Patience::kNone);
}

BatchPtr Reader::DecodeLines() {
  const std::size_t agreed = ReviewLayout();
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
  const bool divided = !spool_ && agreed < batch->text.size();
  if (divided) {
    lines_.PutBack(batch->text.view().substr(agreed));
    batch->text.resize(agreed);
  }
  context_.more_may_come = divided || !IsLastCall();
  const std::size_t stop = decoder_->Decode(*batch, 0);
  batch->stamps = std::exchange(context_.stamps, {});
  reviewed_bytes_ = batch->text.size() - stop;
  waiting_bytes_ = 0;
  if (stop < batch->text.size()) {
    lines_.PutBack(batch->text.view().substr(stop));
    if (std::exchange(context_.awaits_more, false)) {
      waiting_bytes_ = divided ? 0 : lines_.lines().size();
      if (divided) reviewed_bytes_ = lines_.lines().size();
    } else if (decoder_->layout() == batch->layout) {
      learned_.state = decoder_->State();
      learned_.clock = decoder_->Clock();
      decoder_.reset();
    }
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

// The lines before any damage are read first.
std::string_view Reader::NextBytes() {
  if (damage_) return {};
  try {
    return bytes_.Next();
  } catch (const InputError&) {
    damage_ = std::current_exception();
    ended_ = true;
    ended_cleanly_ = false;
    return {};
  }
}

// Moves more input into lines_. Returns false if there is none for now.
bool Reader::TakeInput() {
  if (lines_.overlong()) SkipLongLine();
  if (piece_.empty()) piece_ = NextBytes();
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
  added_line_end_ = !lines_.unfinished().empty();
  lines_.Finish();
  drained_ = true;
  return true;
}

BatchPtr Reader::NextOfLines() {
  for (;;) {
    const std::size_t worth_a_batch = patience_ == Patience::kPlenty ? batch_bytes_ : 0;
    const std::size_t enough = IsLastCall() ? 0 : std::max(worth_a_batch, waiting_bytes_);
    const bool replaying = spool_ && drained_;
    if ((decoder_ || Detect()) && (lines_.lines().size() > enough || replaying)) {
      if (BatchPtr batch = DecodeLines()) return batch;
    } else if (!TakeInput()) {
      if (damage_) std::rethrow_exception(damage_);
      if (decoder_) patience_ = Patience::kPlenty;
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
  // An input that is refused as a whole has no one line to blame.
  if (started_) context_.listener.Reject(context_.line, "the lines from here on can't be read");
  rest.remove_suffix(piece_.empty() && !rest.empty() ? 1 : 0);
  context_.listener.Keep(rest, false);
  context_.listener.Keep(std::exchange(piece_, {}), true);
  lines_.DropLines(lines_.lines().size());
}

BatchPtr Reader::NextAsItCame() {
  try {
    BatchPtr batch = messages_ ? nullptr : NextOfLines();
    return messages_ ? NextOfMessages() : std::move(batch);
  } catch (const std::runtime_error&) {
    RejectWhatIsLeft();
    if (damage_) std::rethrow_exception(damage_);
    throw;
  }
}

BatchPtr Reader::Next() {
  for (bool over = failure_ != nullptr;;) {
    if (BatchPtr settled = revisions_ ? revisions_->Take(over) : nullptr) return settled;
    if (failure_) std::rethrow_exception(failure_);
    if (over) return nullptr;
    BatchPtr batch;
    try {
      batch = NextAsItCame();
    } catch (const std::runtime_error&) {
      failure_ = std::current_exception();
    }
    if (!batch && !failure_ && !ended_) return nullptr;
    over = !batch;
    if (over) continue;
    // A receipt can't wait for its rows.
    if (batch->rows.empty() || batch->receipt || (!revisions_ && !LastRevisions::Suits(*batch))) {
      batch->revisions.clear();
      return batch;
    }
    if (!revisions_) revisions_ = std::make_unique<LastRevisions>(context_);
    revisions_->Add(*batch);
  }
}

}  // namespace editq

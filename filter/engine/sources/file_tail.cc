#include "filter/engine/sources/file_tail.h"

#include <fmt/core.h>

#include "filter/delivery/drop_rows.h"
#include "filter/io/clock.h"
#include "filter/io/digest.h"

namespace editq {
namespace {

constexpr std::size_t kTailReadBytes = std::size_t{128} << 10U;
constexpr std::size_t kDigestBytes = LastLine::kKeptBytes;
// How long a file must have been left alone before a guess is made: at its layout, or that it is
// complete; that a last line with no line end is whole; and that one which looks cut will stay so.
constexpr Nanoseconds kQuietToGuess = 2 * kSecond;
constexpr Nanoseconds kQuietToTakeLine = 10 * kSecond;
constexpr Nanoseconds kQuietToGiveUp = kHour;

std::string BytesBefore(File& file, std::size_t end) {
  const std::size_t count = std::min(end, kDigestBytes);
  return file.BytesAt(end - count, count);
}

}  // namespace

bool Holds(File& file, const FilePlace& place) {
  return file.Size().value_or(0) >= place.extent &&
         Digest(BytesBefore(file, place.extent)) == place.tail_digest &&
         Digest(file.BytesAt(0, std::min<std::size_t>(place.extent, kDigestBytes))) ==
             place.head_digest;
}

FileTail::FileTail(File file, SourceMark& mark, const InputOptions& options, Commons& commons)
    : file_(std::move(file)),
      mark_(mark),
      place_(*mark.file),
      commons_(commons),
      origin_(std::make_shared<const Origin>(Origin{place_.stream, file_.name()})),
      source_(commons.log, file_.name()),
      reader_(options, commons.directory, source_, Peek()),
      head_(file_.BytesAt(0, std::min<std::size_t>(place_.offset, kDigestBytes))),
      position_(place_.offset) {
  last_line_.Add(BytesBefore(file_, position_));
  if (place_.open_line) ReconsiderOpenLine();
  source_.CountAnew(place_.faults);
  reader_.Recall(mark.layout, place_.line);
}

FilePeek FileTail::Peek() {
  return [this](std::size_t offset) {
    std::vector<char>& buffer = commons_.peek_buffer;
    buffer.resize(kTailReadBytes);
    return std::string_view(buffer.data(), file_.ReadAt(offset, buffer));
  };
}

void FileTail::ReconsiderOpenLine() {
  const std::string next = file_.BytesAt(place_.extent, 1);
  if (next.empty()) return;
  place_.open_line = false;
  if (IsLineEnd(next[0])) return;
  commons_.log.Report(fmt::format("{}, line {}: it has grown since it was taken, and is read again",
                                  file_.name(), place_.line));
  place_.rows = place_.faults = 0;
}

void FileTail::BeginTurn() {
  turn_end_ = file_.Size().value_or(0);
  resting_ = hurried_ = false;
}

// Each read takes in the end of the last, so that a file that was rewritten meanwhile shows.
bool FileTail::Read() {
  if (spent() || position_ >= turn_end_) return false;
  const std::size_t overlap = last_line_.kept().size();
  std::vector<char>& buffer = commons_.buffer;
  buffer.resize(kDigestBytes + kTailReadBytes);
  const std::size_t wanted = overlap + std::min(kTailReadBytes, turn_end_ - position_);
  std::string_view bytes(buffer.data(),
                         file_.ReadAt(position_ - overlap, std::span(buffer).first(wanted)));
  overwritten_ = bytes.size() <= overlap || !bytes.starts_with(last_line_.kept());
  if (overwritten_) return false;
  bytes.remove_prefix(overlap);
  position_ += bytes.size();
  commons_.bytes_read += bytes.size();
  head_.append(bytes.substr(0, kDigestBytes - head_.size()));
  last_line_.Add(bytes);
  if (position_ > place_.extent) {
    place_.extent = position_;
    place_.head_digest = Digest(head_);
    place_.tail_digest = Digest(last_line_.kept());
    place_.ended = false;
  }
  reader_.Feed(bytes);
  return true;
}

// Moves the place up to the first byte that is not yet part of a row, if a reader can start there.
void FileTail::Settle() {
  place_.faults = std::max(place_.faults, source_.faults());
  const std::optional<std::size_t> unread = reader_.unread_bytes();
  if (ended_ || !unread || !place_.has_rows || reader_.undecided() || rows_ < place_.rows ||
      position_ - *unread <= place_.offset)
    return;
  place_.offset = position_ - *unread;
  place_.line = reader_.next_line();
  place_.rows = place_.faults = rows_ = 0;
  source_.CountAnew(0);
  mark_.layout = reader_.Memory();
}

void FileTail::Take(Batch& batch) {
  const std::uint64_t taken_before = place_.rows - std::min(place_.rows, rows_);
  rows_ += batch.rows.size();
  place_.rows = std::max(place_.rows, rows_);
  place_.has_rows = true;
  if (looks_cut_) last_line_.Doubt(batch, reader_.next_line() - 1, source_);
  DropFirstRows(batch, taken_before);
}

bool FileTail::IsMuted() const {
  constexpr std::size_t kLongestHeader = 16;
  constexpr std::size_t kLongestPreamble = 1000;
  const bool quiet = WallTime() - place_.modified >= kQuietToTakeLine;
  return reader_.undecided_lines() > (quiet ? kLongestHeader : kLongestPreamble);
}

bool FileTail::IsTimeToEnd(Nanoseconds quiet) const {
  const bool moved = place_.presence != FilePlace::Presence::kPresent;
  const std::optional<std::size_t> unread = reader_.unread_bytes();
  // Some kinds of file give their rows only at their end.
  if (!unread) return commons_.once || moved || quiet >= kQuietToGuess;
  if (*unread == 0 || (reader_.undecided() && !last_line_.open())) return false;
  if (last_line_.open() && !last_line_.LooksCut(LastLine::Suspicion::kHigh))
    return commons_.once || moved || quiet >= kQuietToTakeLine;
  return moved ? commons_.once || quiet >= kQuietToTakeLine : quiet >= kQuietToGiveUp;
}

// At the end of what the file has. Returns true if the reader may now have more to give.
bool FileTail::Conclude() {
  const FileStatus status = file_.Status().value_or(FileStatus{});
  if (spent() || position_ == 0) return false;
  const Nanoseconds quiet = WallTime() - status.modified;
  if (!std::exchange(hurried_, true)) {
    reader_.Hurry(commons_.once || quiet >= kQuietToGuess ? Patience::kNone : Patience::kLittle);
    return true;
  }
  if (status.size != position_) return false;
  place_.modified = status.modified;
  if (!IsTimeToEnd(quiet)) return false;
  place_.open_line = place_.offset > 0 && last_line_.open();
  looks_cut_ = last_line_.LooksCut(LastLine::Suspicion::kHigh);
  ended_ = true;
  reader_.End();
  return true;
}

BatchPtr FileTail::Next() try {
  for (bool has_read = false;;) {
    BatchPtr batch = reader_.Next();
    if (batch) Take(*batch);
    Settle();
    if (batch) return batch;
    if (has_read && position_ < turn_end_) return nullptr;
    if (Read()) {
      has_read = true;
    } else if (!Conclude()) {
      place_.ended = place_.ended || ended_;
      resting_ = true;
      return nullptr;
    }
  }
} catch (const std::runtime_error&) {
  place_.faults = std::max(place_.faults, source_.faults());
  throw;
}

}  // namespace editq

#include "filter/engine/sources/follower.h"

#include <fmt/core.h>

#include <filesystem>
#include <thread>

#include "filter/config/overwriting.h"
#include "filter/errors.h"

namespace editq {
namespace {

constexpr Nanoseconds kScanPause = kSecond / 10;
// With very many files, looking at them may take one part in this many of the time.
constexpr Nanoseconds kPausePerScan = 50;
constexpr std::chrono::milliseconds kIdlePause{20};
constexpr Nanoseconds kSecondLook = 5 * kSecond;
// A logger may go on writing to a file for a while after it was renamed.
constexpr Nanoseconds kQuietToRetire = kMinute;
constexpr std::size_t kMostOpenFiles = 64;
constexpr std::size_t kStepsAfterStop = 32;
constexpr std::string_view kFilesClockLead = "files ";

std::string ClockKey(const FilePlace& place) { return std::string(kFilesClockLead) + place.prefix; }

}  // namespace

Follower::Follower(std::vector<Source> sources, const std::vector<std::string>& outputs,
                   const SourceMarks& marks, ChannelDirectory& directory, RejectLog& log, Mode mode)
    : sources_(std::move(sources)),
      mode_(mode),
      commons_{directory, log, mode == Mode::kOnce},
      roster_(sources_, outputs, marks, mode == Mode::kOnce) {
  for (const auto& [key, mark] : marks) {
    if (key.starts_with(kFilesClockLead)) clocks_[key] = mark;
  }
  for (const Source& source : sources_) {
    RefuseOverwriting({&source.files, 1}, outputs);
    if (!FindFiles(source.files).empty()) continue;
    if (std::error_code ignored;
        source.files == "-" || std::filesystem::exists(source.files, ignored)) {
      throw UsageError(fmt::format(
          "{} is no regular file: follow files, or a glob such as 'data/*.csv'", source.files));
    }
    Say(fmt::format("no file is named {} yet; waiting for one", source.files));
  }
}

bool Follower::Reconfigure(const std::vector<Source>& sources) {
  if (!std::ranges::equal(sources_, sources, {}, &Source::files, &Source::files)) return false;
  std::ranges::copy(sources, sources_.begin());
  return true;
}

void Follower::Stop() {
  if (steps_left_) return;
  cut_short_ = mode_ == Mode::kOnce && (next_scan_ == 0 || !due_.empty());
  // What a logger has already written is still taken.
  steps_left_ = mode_ == Mode::kOnce ? 0 : kStepsAfterStop;
  LookAgain();
}

void Follower::Scan(Step& step) {
  const std::int64_t began = SteadyTime();
  // The scan forgets only entries that are closed.
  std::erase_if(open_, [](const Entry* entry) { return !entry->tail; });
  due_ = roster_.Scan(step.news);
  std::erase_if(muted_inodes_, [this](const auto& muted) {
    const bool gone = StatusOf(muted.first).value_or(FileStatus{}).inode != muted.second;
    if (gone) muted_->Unmute(muted.first);
    return gone;
  });
  const std::int64_t now = SteadyTime();
  next_scan_ = mode_ == Mode::kOnce || steps_left_
                   ? INT64_MAX
                   : now + kScanPause + std::min(kPausePerScan * (now - began), kSecondLook);
}

// Returns false if there is nothing to read after all.
bool Follower::BeginTurn(Entry& entry) {
  if (!entry.tail) {
    File file(entry.name, File::Mode::kRead);
    // It may have changed hands since the scan.
    if (file.Status().value_or(FileStatus{}).inode != entry.place().inode ||
        !Holds(file, entry.place()))
      return false;
    if (!entry.place().has_rows) {
      entry.mark.layout =
          SourceMemory::WithClockOf(entry.mark.layout, clocks_[ClockKey(entry.place())].layout);
    }
    entry.tail =
        std::make_unique<FileTail>(std::move(file), entry.mark, entry.source->input, commons_);
  }
  std::erase(open_, &entry);
  open_.push_back(&entry);
  for (; open_.size() > kMostOpenFiles; open_.pop_front()) {
    open_.front()->tail.reset();
    open_.front()->next_look = SteadyTime() + kSecondLook;
  }
  entry.tail->BeginTurn();
  return true;
}

void Follower::Mute(const Entry& entry, std::string_view cause) {
  if (muted_ == nullptr || entry.mark.file->presence != FilePlace::Presence::kPresent) return;
  muted_->Mute(entry.mark.file->path, entry.name, cause, MutedSources::Presence::kOpen);
  muted_inodes_[entry.mark.file->path] = entry.mark.file->inode;
}

void Follower::NoteYield(Entry& entry, const Batch* batch, std::uint64_t rejects) {
  if (batch != nullptr && !batch->values.empty()) {
    entry.rejects_in_a_row = 0;
    if (muted_inodes_.erase(entry.place().path) > 0) muted_->Unmute(entry.place().path);
  } else if (rejects > 0) {
    entry.rejects_in_a_row += rejects;
    if (entry.rejects_in_a_row >= kRejectsToMute) Mute(entry, "its lines are rejected");
  }
}

void Follower::KeepClock(Entry& entry, Step& step) {
  const std::string key = ClockKey(entry.place());
  clocks_[key] = {SourceMemory::WithClockOf({}, entry.tail->Memory()), false, WallTime()};
  step.news.push_back({key, clocks_[key]});
}

void Follower::EndTurn(Entry& entry, Step& step) {
  due_.pop_front();
  entry.failed = false;
  entry.next_look = 0;
  const FilePlace& place = entry.place();
  if (entry.tail && mode_ == Mode::kOnce && place.offset < place.extent && !place.ended) {
    Say(entry.name + (place.has_rows ? ": its last line looks unfinished, and waits for a later run"
                                     : " has no rows that can be read yet"));
  }
  if (entry.tail && entry.tail->IsMuted()) Mute(entry, "no layout can be made out");
  const bool spent = !entry.tail || entry.tail->spent();
  if (spent) {
    entry.tail.reset();
    entry.looked_at = {};
  }
  if (place.presence == FilePlace::Presence::kMoved &&
      (spent || WallTime() - place.modified >= kQuietToRetire))
    FileRoster::Retire(entry, step.news);
}

// One file's trouble doesn't stop the others. It gets another try when it has changed.
void Follower::Fail(Entry& entry, std::string_view cause, Step& step) {
  if (!std::exchange(entry.failed, true))
    commons_.log.Report(fmt::format("{}; it will be tried again", cause));
  Mute(entry, cause);
  due_.pop_front();
  entry.tail.reset();
  entry.next_look = INT64_MAX;
  step.news.push_back(entry.News());
  if (entry.place().presence == FilePlace::Presence::kMoved) FileRoster::Retire(entry, step.news);
}

void Follower::Read(Entry& entry, Step& step) {
  const FilePlace before = entry.place();
  const std::uint64_t rejects_before = commons_.log.rejects();
  try {
    if ((!entry.tail || entry.tail->resting()) && !BeginTurn(entry)) return EndTurn(entry, step);
    step.batch = entry.tail->Next();
  } catch (const InputError& error) {
    const std::string cause = fmt::format("{}: {}", entry.name, error.what());
    if (mode_ == Mode::kOnce) throw InputError(cause);
    return Fail(entry, cause, step);
  } catch (const UsageError& error) {
    if (mode_ == Mode::kOnce) throw;
    return Fail(entry, fmt::format("{}: {}", entry.name, error.what()), step);
  } catch (const std::system_error& error) {
    if (mode_ == Mode::kOnce) throw;
    Fail(entry, error.what(), step);
    // A permission, or a descriptor, may come without a change to the file.
    entry.next_look = SteadyTime() + kSecondLook;
    return;
  }
  step.origin = entry.tail->origin();
  NoteYield(entry, step.batch.get(), commons_.log.rejects() - rejects_before);
  if (step.batch) KeepClock(entry, step);
  // If the file is as the scan saw it, that scan has found all that was rotated before it.
  if (step.batch && !before.has_rows && entry.tail->file().Status() == entry.looked_at)
    entry.place().rotated_since = 0;
  if (entry.place() != before) {
    entry.mark.seen = WallTime();
    step.news.push_back(entry.News(entry.place().has_rows && !before.has_rows));
  }
  if (mode_ == Mode::kOnce)
    progress_.Report(entry.name, entry.tail->position(), entry.looked_at.size);
  if (entry.tail->resting()) EndTurn(entry, step);
}

Step Follower::Next() {
  Step step;
  if (steps_left_ == 0U) return {.idle = true, .end = true};
  if (due_.empty() && SteadyTime() >= next_scan_) {
    Scan(step);
  } else if (!due_.empty()) {
    Read(*due_.front(), step);
    if (steps_left_) --*steps_left_;
  } else {
    step.idle = true;
    step.end = next_scan_ == INT64_MAX;
    if (mode_ == Mode::kLive && !step.end) std::this_thread::sleep_for(kIdlePause);
  }
  if (mode_ == Mode::kLive) {
    step.now = clock_.Now();
    step.tick = true;
    step.pace = Pace::kSoon;
  }
  return step;
}

}  // namespace editq

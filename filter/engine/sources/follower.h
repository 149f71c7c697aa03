#pragma once

#include <deque>
#include <map>
#include <string>
#include <vector>

#include "filter/engine/sources/feed.h"
#include "filter/engine/sources/file_roster.h"
#include "filter/engine/sources/muted_sources.h"
#include "filter/engine/sources/progress.h"
#include "filter/io/clock.h"

namespace editq {

// Reads files from where an earlier run left them, and then as they grow, each row once.
class Follower final : public Feed {
 public:
  enum class Mode : std::uint8_t {
    kOnce,  // It ends with what the files hold now, and one that can't be read is an error.
    kLive,
    kPolled  // As kLive, but Next never waits, and leaves the clock to the caller.
  };

  // Throws UsageError if a path is one of `outputs`, or is no regular file.
  Follower(std::vector<Source> sources, const std::vector<std::string>& outputs,
           const SourceMarks& marks, ChannelDirectory& directory, RejectLog& log, Mode mode);

  Step Next() override;
  void Stop() override;
  bool cut_short() const override { return cut_short_; }

  // It is told of the files that give no samples.
  void ReportTo(MutedSources& muted) { muted_ = &muted; }
  // Has the files looked at without the usual pause.
  void LookAgain() { next_scan_ = 0; }
  // Files opened from now on are read by the new settings. Returns false if the paths differ.
  bool Reconfigure(const std::vector<Source>& sources);
  std::uint64_t bytes_read() const { return commons_.bytes_read; }

 private:
  using Entry = FileRoster::Entry;

  void Scan(Step& step);
  bool BeginTurn(Entry& entry);
  void Read(Entry& entry, Step& step);
  void Mute(const Entry& entry, std::string_view cause);
  void NoteYield(Entry& entry, const Batch* batch, std::uint64_t rejects);
  void KeepClock(Entry& entry, Step& step);
  void EndTurn(Entry& entry, Step& step);
  void Fail(Entry& entry, std::string_view cause, Step& step);

  std::vector<Source> sources_;
  Mode mode_;
  FileTail::Commons commons_;
  FileRoster roster_;
  // For each prefix, the clock of the file that was read last, from which the next file goes on.
  SourceMarks clocks_;
  MutedSources* muted_ = nullptr;
  std::map<std::string, std::uint64_t> muted_inodes_;  // By path.
  std::deque<Entry*> due_;
  std::deque<Entry*> open_;  // The one read longest ago is first.
  std::int64_t next_scan_ = 0;
  std::optional<std::size_t> steps_left_;  // Once it is stopped.
  bool cut_short_ = false;
  ListeningClock clock_;
  ReadingProgress progress_;
};

}  // namespace editq

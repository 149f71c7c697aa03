#pragma once

#include <deque>
#include <functional>
#include <memory>
#include <vector>

#include "filter/checks/compare.h"
#include "filter/checks/field_log.h"
#include "filter/model/channel_directory.h"
#include "filter/pipeline/channel_set.h"
#include "filter/pipeline/parked_rows.h"

namespace editq {

struct CrossRules {
  std::vector<CompareOptions> groups;
  std::vector<LogEntry> log;
  TimeStyle log_times;  // Where the data's layout doesn't say.
  bool strict = true;   // A log's entry that can't be used is an error, and not a warning.
};

// What one channel can't show: its neighbours, and the field log.
//
// A channel's own checks decide first. Each group then takes its members' samples in the order of
// their times, once every member has decided its next. So the outcome doesn't depend on how the
// input arrived, unless the wait is cut short.
class CrossChecks {
 public:
  struct Entry {
    Nanoseconds time = 0;
    double value = 0;
    Comparison found{};
  };
  struct Member {
    std::string name;
    ChannelId id = kNoChannel;
    SampleNumber next = 0;  // Its first sample that the group has not seen.
    Nanoseconds last_time = 0;
    double step = 0;
  };
  struct Group {
    CompareOptions options;
    std::vector<Member> members;
    Comparer comparer{};
    double period = 0;
  };
  // A channel's samples, from the first whose verdict is not complete.
  struct Lane {
    SampleNumber end() const { return first + static_cast<SampleNumber>(entries.size()); }
    Entry& At(SampleNumber sample) { return entries[sample - first]; }

    SampleNumber first = 0;
    std::deque<Entry> entries;
    bool never_negative = true;
    std::vector<std::pair<std::size_t, std::size_t>> seats;  // A group, and a place in it.
    std::vector<LogPeriod> periods;
    const Layout* layout = nullptr;  // By which they were read.
    ChannelProfile stated;           // By its settings alone.
  };
  // A member's sample, with what the group makes of that member.
  using Observer =
      std::function<void(std::size_t group, const Member&, Nanoseconds, const Agreement::Finding&)>;

  CrossChecks(const ChannelDirectory& directory, ChannelSet& channels)
      : directory_(directory), channels_(channels) {}

  // Groups that are unchanged keep what they have learned. Every held row must be parked.
  void Configure(CrossRules rules, const ParkedRows& parked);
  void Observe(Observer observer) { observer_ = std::move(observer); }
  // Finds what the rules say of its channels that are new. Add does so too.
  void Meet(const Batch& batch);
  // Before the batch's samples are pushed.
  void Add(const Batch& batch);
  // Completes what verdicts it can, in the groups of these channels. It stops waiting for others on
  // behalf of a channel that is `urgent`. Appends the channels that have moved.
  void Advance(std::span<const ChannelId> ids, bool urgent, std::vector<ChannelId>& moved);
  void Forget(ChannelId id);
  // For a provisional verdict: applies the log, and a departure that is already known.
  void Foresee(ChannelId id, Nanoseconds time, double value, Verdict& verdict) const;

  // What the rules name, but the input has not had.
  std::vector<std::string> Unmatched() const;
  const std::vector<LogEntry>& log() const { return rules_.log; }

  // For the checkpoint: fill in lanes and groups, and then call Resume.
  std::vector<Group>& groups() { return groups_; }
  Lane* Find(ChannelId id) const { return id < lanes_.size() ? lanes_[id].get() : nullptr; }
  Lane& Open(ChannelId id);
  void Resume(const ParkedRows& parked);

 private:
  bool Matches(const std::string& glob, ChannelId id) const;
  std::vector<std::pair<std::size_t, std::size_t>> Seat(ChannelId id);
  void Join(ChannelId id, const Layout* layout, bool strict);
  void ReadLog(ChannelId id, const Layout* layout, bool strict);
  bool IsPressed(const Member& member, ChannelId urgent) const;
  Reading Read(const Member& member);
  bool Step(Group& group, ChannelId urgent);
  void Complete(ChannelId id, Lane& lane, const Entry& entry);
  bool Release(ChannelId id);

  const ChannelDirectory& directory_;
  ChannelSet& channels_;
  CrossRules rules_;
  std::vector<bool> log_used_;
  std::vector<Group> groups_;
  std::vector<std::unique_ptr<Lane>> lanes_;  // By channel; null if no rule is about it.
  std::vector<bool> met_;
  std::vector<Reading> readings_;
  Observer observer_;
};

}  // namespace editq

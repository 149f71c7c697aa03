#pragma once

#include <optional>
#include <vector>

#include "filter/pipeline/pipeline.h"

namespace editq {

// What the clock did in one tick: the one decision that the same input would not repeat.
struct Releases {
  std::vector<ChannelId> flushed;
  std::vector<ChannelId> hurried;
  std::vector<ChannelId> relaxed;
};

// Release by the clock: a live channel judges what it holds once it has been silent for the longer
// of 2 s and three of its usual intervals, or once a sample has waited for the longest delay.
// Only a channel that comes faster than real time may also wait for its checks' open questions.
class ReleaseClock {
 public:
  void SetMaxDelay(std::optional<double> seconds);
  // From now on it only notices silences.
  void ReleaseNothing() { releases_ = false; }

  // Call it after the batch's samples have been pushed.
  void Heard(std::span<const ChannelId> ids, Pipeline& pipeline, Nanoseconds now);
  Releases Tick(Pipeline& pipeline, Nanoseconds now);
  void Forget(ChannelId id);

  // Empty for a channel that has not been heard from.
  std::optional<Nanoseconds> LastHeard(ChannelId id) const;

 private:
  static constexpr Nanoseconds kNever = INT64_MAX;

  // The samples before `end` arrived at or soon after `time`.
  struct Arrival {
    SampleNumber end;
    Nanoseconds time;
  };

  // How far a channel's samples had run ahead of twice the clock, when last looked at.
  struct Lead {
    Nanoseconds time = 0;
    double nanoseconds = 0;
    SampleNumber pushed = 0;
  };

  double LeadOf(ChannelId id, const ChannelFilter& filter, Nanoseconds now);
  void Review(ChannelId id, Pipeline& pipeline, Nanoseconds now, Releases& releases);

  std::optional<Nanoseconds> max_delay_;
  bool releases_ = true;
  // By channel. A deadline may be early: it only says when to look again.
  std::vector<Nanoseconds> deadlines_;
  std::vector<Nanoseconds> last_heard_;
  std::vector<Lead> leads_;
  std::vector<std::vector<Arrival>> arrivals_;
  Nanoseconds next_deadline_ = kNever;
};

}  // namespace editq

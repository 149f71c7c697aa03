#pragma once

#include <optional>
#include <vector>

#include "filter/pipeline/pipeline.h"

namespace editq {

// Release by the clock: a live channel judges what it holds once it has been silent for the longer
// of 2 s and three of its usual intervals, or once a sample has waited for the longest delay.
class ReleaseClock {
 public:
  void SetMaxDelay(std::optional<double> seconds);

  // Call it after the batch's samples have been pushed.
  void Heard(std::span<const ChannelId> ids, const Pipeline& pipeline, Nanoseconds now);
  // Returns the channels that it released.
  std::vector<ChannelId> Tick(Pipeline& pipeline, Nanoseconds now);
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

  bool Review(ChannelId id, Pipeline& pipeline, Nanoseconds now);

  std::optional<Nanoseconds> max_delay_;
  // By channel. A deadline may be early: it only says when to look again.
  std::vector<Nanoseconds> deadlines_;
  std::vector<Nanoseconds> last_heard_;
  std::vector<std::vector<Arrival>> arrivals_;
  Nanoseconds next_deadline_ = kNever;
};

}  // namespace editq

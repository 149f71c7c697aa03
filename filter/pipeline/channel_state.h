#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "filter/checks/check.h"
#include "filter/checks/series.h"
#include "filter/pipeline/fault_watch.h"

namespace editq {

struct Sample {
  Nanoseconds time = 0;
  double value = 0;
  SampleNumber number = 0;
};

struct DetectorState;

// All that a channel remembers, and so all that a checkpoint stores of it.
struct ChannelState {
  SampleNumber pushed = 0;
  SampleNumber taken = 0;
  Nanoseconds last_time = 0;  // Of the last sample that was in order.
  // The last `queued` samples wait to go through the checks as one block. They stand in the room
  // after the series' points, which most of them will join, and their times here.
  std::size_t queued = 0;
  std::vector<Nanoseconds> times;
  Series series;
  Notes notes;

  Nanoseconds checked_time = 0;                        // Of the last sample before those.
  double checked_x = 0;                                // The same instant in the series' terms.
  std::vector<std::unique_ptr<CheckMemory>> memories;  // For each check of the plan; often null.
  std::shared_ptr<DetectorState> detector;             // Null without `auto`. It is never shared.
  ChannelProfile profile;
  FaultWatch watch;
  bool started = false;
  double last_step = 0;
  // A sample far ahead in time: a gap or a glitch of the clock, as the next one will tell.
  std::optional<Sample> leap;
  // Late samples in a row with rising times, which may be a clock that was set back.
  std::uint32_t late_count = 0;
  Nanoseconds late_time = 0;
  bool clock_unset = false;  // It fell back to where clocks start, and has not been set since.
};

}  // namespace editq

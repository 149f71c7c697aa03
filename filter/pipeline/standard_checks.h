// QARTOD's rate, flat-line, attenuated-signal and seasonal tests. They look only backwards, and
// each sees every value that is present, whatever the other checks make of it.
#pragma once

#include "core/trailing_window.h"
#include "filter/model/batch.h"
#include "filter/pipeline/channel_options.h"

namespace editq {

inline constexpr Checks kStandardChecks = kRateCheck | kFlatCheck | kAttenuatedCheck | kSeasonCheck;

struct StandardHistory {
  double last_value = kNoValue;  // NaN after a missing sample.
  TrailingWindow flat;           // The latest run of values within the tolerance.
  TrailingWindow attenuated;
  double attenuated_span = 0;  // Nanoseconds for which it has had samples without a break.
};

// `step` is the nanoseconds since the channel's last sample, present or not; 0 for its first.
Verdict RunStandardChecks(const ChannelOptions& options, Nanoseconds time, double step,
                          double value, StandardHistory& history);

}  // namespace editq

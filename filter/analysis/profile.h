#pragma once

#include <cstddef>
#include <map>
#include <memory>
#include <span>

#include "filter/checks/channel_plan.h"

namespace editq {

// What the filter makes of one channel's data, and how the samples that it passes behave.
struct Profile {
  std::size_t samples = 0;  // That are present.
  std::size_t good = 0;
  std::map<double, std::size_t> codes;  // With their counts.
  ChannelProfile learned;
  Band extent{Band::kOpen, -Band::kOpen};
  double interval_seconds = 0;
  double resolution = 0;
  double fastest_rate = 0;         // Per second.
  double longest_run_seconds = 0;  // Of equal values.
  double share_unchanged = 0;
};

inline constexpr std::size_t kFewestToProfile = 50;

// NaN values are missing.
Profile ProfileOf(std::shared_ptr<const ChannelPlan> plan, std::span<const Nanoseconds> times,
                  std::span<const double> values);

}  // namespace editq

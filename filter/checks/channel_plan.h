#pragma once

#include <memory>
#include <span>
#include <string>
#include <vector>

#include "filter/checks/check.h"

namespace editq {

class EsdCheck;

// How a channel is checked. Channels with the same settings share one.
struct ChannelPlan {
  // Later settings override earlier ones. Throws UsageError for a wrong key or value.
  explicit ChannelPlan(std::span<const Value> settings, ChannelOptions start = {});

  // Empty if the plan can be used; otherwise names the key, its value and the rule.
  std::string Problem() const;
  // The checks that are on, in one line.
  std::string Describe() const;

  ChannelOptions options;
  std::vector<std::unique_ptr<Check>> checks;  // Those that are on, in their order.
  const EsdCheck* esd = nullptr;               // Null if it is off.
  Checks skipped = kValueChecks;               // The checks that are off.
  Checks on = 0;
  std::size_t look_ahead = 0;
  std::size_t hop = 1;
  std::size_t esd_period = 0;
  std::size_t hindsight = 0;
  std::size_t memory = 0;                      // Points that measure the noise before a spike.
  std::size_t first_window = 0;                // Points that a stretch needs before any is judged.
  std::shared_ptr<const ChannelPlan> preview;  // Only for provisional output.
};

}  // namespace editq

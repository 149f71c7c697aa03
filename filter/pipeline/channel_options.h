#pragma once

#include <cstddef>
#include <cstdint>
#include <limits>
#include <optional>
#include <string>
#include <vector>

#include "editq/esd.h"
#include "filter/formats/verdict.h"

namespace editq {

// A closed interval, which may be open-ended on either side.
struct Band {
  static constexpr double kOpen = std::numeric_limits<double>::infinity();

  bool operator==(const Band&) const = default;
  bool Holds(double value) const { return value >= low && value <= high; }
  bool bounded() const { return low > -kOpen || high < kOpen; }

  double low = -kOpen;
  double high = kOpen;
};

enum class Method : std::uint8_t { kRobust, kClassic };

// How one channel is checked. docs/configuration.md describes each field under the same name.
struct ChannelOptions {
  bool operator==(const ChannelOptions&) const = default;

  std::size_t LookAhead() const { return look_ahead.value_or((window - 1) / 2); }
  std::size_t Hop() const { return hop.value_or(method == Method::kClassic ? 1 : LookAhead() + 1); }
  // ESD holds samples for a period, which a channel with no look-ahead has asked not to do.
  std::size_t EsdPeriod() const { return esd_period.value_or(LookAhead() > 0 && spike ? 32 : 0); }
  Checks EnabledChecks() const;

  // Empty if the options can be used; otherwise names the field, its value and the rule.
  std::string Problem() const;

  std::vector<double> missing{-9999};
  Band range;
  Band suspect_range;

  bool spike = true;
  Method method = Method::kRobust;
  std::size_t window = 31;
  std::optional<std::size_t> look_ahead;
  std::optional<std::size_t> hop;
  double limit = 3;
  std::size_t max_rejections = std::numeric_limits<std::size_t>::max();
  std::optional<double> max_gap_seconds;
  std::optional<double> resolution;
  bool replace = true;

  std::optional<std::size_t> esd_period;
  EsdMethod esd_method = EsdMethod::kRosner;
  std::optional<double> esd_alpha;

  // Set from the output's options: every verdict carries the fitted value, or says which checks
  // ran.
  bool fitted = false;
  bool each_check = false;
};

inline constexpr std::size_t kFewestForEsd = 10;

}  // namespace editq

#pragma once

#include <cstddef>
#include <cstdint>
#include <limits>
#include <optional>
#include <string>
#include <vector>

#include "editq/esd.h"
#include "filter/model/band.h"
#include "filter/model/verdict.h"

namespace editq {

// Limits on the change in each `per_seconds`.
struct RateLimits {
  bool operator==(const RateLimits&) const = default;

  double suspect = Band::kOpen;
  double fail = Band::kOpen;
  double per_seconds = 1;
};

// Limits on how long values may differ by less than the tolerance or, if that is 0, be equal.
struct FlatLimits {
  bool operator==(const FlatLimits&) const = default;

  double suspect_seconds = Band::kOpen;
  double fail_seconds = Band::kOpen;
  double tolerance = 0;
};

// Lower limits on the standard deviation, or the range, over the last period.
struct AttenuationLimits {
  bool operator==(const AttenuationLimits&) const = default;

  double period_seconds = 0;
  double suspect = 0;
  double fail = 0;
  bool by_range = false;
  // With neither of these, the check waits for a whole period of data.
  std::optional<std::size_t> min_samples;
  std::optional<double> min_seconds;
};

struct Season {
  enum class Calendar : std::uint8_t { kMonths, kWeeks, kDays, kHours, kDates };
  bool operator==(const Season&) const = default;

  Calendar calendar = Calendar::kMonths;
  // Both are included. With first > last it runs over the turn of the year, or of the day.
  std::int64_t first = 1;
  std::int64_t last = 12;
  Band range;
  Band suspect_range;
};

enum class Method : std::uint8_t { kRobust, kClassic };

// How one channel is checked. docs/configuration.md describes each field under the same name.
struct ChannelOptions {
  bool operator==(const ChannelOptions&) const = default;

  std::size_t LookAhead() const { return look_ahead.value_or((window - 1) / 2); }
  std::size_t Hop() const;
  // ESD holds samples for a period, which a channel with no look-ahead has asked not to do.
  std::size_t EsdPeriod() const { return esd_period.value_or(LookAhead() > 0 && spike ? 32 : 0); }
  Checks EnabledChecks() const;
  // On a circular channel, a band narrower than a turn is a sector, and may cross north.
  bool Within(const Band& band, double value) const;
  // A replacement, brought inside the range.
  double Credible(double value) const;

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

  std::optional<RateLimits> rate;
  std::optional<FlatLimits> flat;
  std::optional<AttenuationLimits> attenuated;
  std::vector<Season> seasons;  // The last that holds a time applies.
  double circular = 0;          // The period, or 0.

  // Set from the output's options: every verdict carries the fitted value, or says which checks
  // ran.
  bool fitted = false;
  bool each_check = false;
};

inline constexpr std::size_t kFewestForEsd = 10;

}  // namespace editq

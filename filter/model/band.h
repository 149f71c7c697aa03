#pragma once

#include <algorithm>
#include <limits>

namespace editq {

// A closed interval, which may be open-ended on either side.
struct Band {
  static constexpr double kOpen = std::numeric_limits<double>::infinity();

  bool operator==(const Band&) const = default;
  bool Holds(double value) const { return value >= low && value <= high; }
  Band Within(const Band& other) const {
    return {std::max(low, other.low), std::min(high, other.high)};
  }
  bool bounded() const { return low > -kOpen || high < kOpen; }

  double low = -kOpen;
  double high = kOpen;
};

}  // namespace editq

#pragma once

#include <algorithm>

namespace editq {

// Follows the value that a share of the observations stay below. They must be positive.
struct RunningQuantile {
  void Observe(double observed, double share, double pace) {
    count = std::min(count + 1, 1 / pace);
    value = value > 0 ? value * (1 + ((observed > value ? 1 : 0) - (1 - share)) / count) : observed;
  }

  double value = 0;
  double count = 0;
};

}  // namespace editq

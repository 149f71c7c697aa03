#pragma once

#include <cmath>
#include <string>
#include <vector>

namespace editq {

struct Axis {
  struct Tick {
    double value;
    std::string label;
  };

  // Widens the axis to hold a value, if that is a number of drawable size.
  void Include(double value);
  // Leaves a margin at both ends, and makes an empty or single-valued axis drawable.
  void Pad(double share);
  // At round numbers or round times, and at most about `most` of them.
  std::vector<Tick> Ticks(int most) const;
  // The title, with what a time axis's ticks leave out.
  std::string FullTitle() const;

  std::string title;
  bool is_time = false;  // Seconds since 1970.
  double low = HUGE_VAL;
  double high = -HUGE_VAL;
};

}  // namespace editq

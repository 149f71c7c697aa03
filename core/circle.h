// Values that come round again after a period, such as directions.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <span>

namespace editq {

// The same direction, from `low` up to `low + period`.
inline double Wrapped(double value, double period, double low = 0) {
  const double wrapped = value - period * std::floor((value - low) / period);
  return wrapped < low + period ? wrapped : low;
}

// The same direction, as near as it can be to `reference`.
inline double NearestTurn(double value, double period, double reference) {
  return value - period * std::rint((value - reference) / period);
}

// Continues a series that has no jumps of a whole turn. It follows the median of the last few
// values, so that a spike of half a turn doesn't leave all that follows a turn away.
inline double Unwrapped(double value, double period, std::span<const double> before) {
  constexpr std::size_t kRecent = 7;
  if (before.empty()) return value;
  std::array<double, kRecent> recent{};
  const auto count = static_cast<std::ptrdiff_t>(std::min(kRecent, before.size()));
  std::copy(before.end() - count, before.end(), recent.begin());
  std::nth_element(recent.begin(), recent.begin() + count / 2, recent.begin() + count);
  const double by_median = NearestTurn(value, period, recent[static_cast<std::size_t>(count / 2)]);
  // The samples of a run on the far side should all go the same way round.
  const double by_last = NearestTurn(value, period, before.back());
  return std::abs(by_last - before.back()) < period / 8 ? by_last : by_median;
}

}  // namespace editq

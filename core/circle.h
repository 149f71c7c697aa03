// Values that come round again after a period, such as directions.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <span>
#include <utility>

namespace editq {

// The same direction, from `low` up to `low + period`.
inline double Wrapped(double value, double period, double low = 0) {
  const double wrapped = value - period * std::floor((value - low) / period);
  return wrapped < low + period ? wrapped : low;
}

// The same direction, as near as it can be to `reference`.
inline double NearestTurn(double value, double period, double reference) {
  if (std::abs(value - reference) < 0.49 * period) return value;
  return value - period * std::rint((value - reference) / period);
}

// Continues a series that has no jumps of a whole turn. It follows the median of the last few
// values, so that a spike of half a turn doesn't leave all that follows a turn away.
inline double Unwrapped(double value, double period, std::span<const double> before) {
  constexpr std::size_t kRecent = 7;
  if (before.empty()) return value;
  // The samples of a run on the far side should all go the same way round.
  const double by_last = NearestTurn(value, period, before.back());
  if (std::abs(by_last - before.back()) < period / 8) return by_last;
  std::array<double, kRecent> recent{};
  const std::size_t count = std::min(kRecent, before.size());
  std::ranges::copy(before.last(count), recent.begin());
  // An insertion sort with no branch on the values.
  for (std::size_t sorted = 1; sorted < count; ++sorted) {
    double rest = recent[sorted];
    for (std::size_t i = 0; i < sorted; ++i)
      rest = std::max(rest, std::exchange(recent[i], std::min(recent[i], rest)));
    recent[sorted] = rest;
  }
  return NearestTurn(value, period, recent[count / 2]);
}

}  // namespace editq

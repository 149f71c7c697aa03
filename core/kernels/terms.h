// What one point adds to each kernel's result. The scalar kernels are loops over these, and the
// vector kernels finish their last few points with them.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <limits>

#include "core/kernels/kernels.h"

namespace editq {

using LaneSums = std::array<double, kSumLanes>;

inline constexpr double kInfinity = std::numeric_limits<double>::infinity();

// Differences below this share of a value are rounding error.
inline constexpr double kRoundingShare = 1e-14;
inline constexpr double kBendClip = 4;

struct MomentLanes {
  void Add(std::size_t i, double du, double dv) {
    const std::size_t lane = i % kSumLanes;
    const double square = du * du;
    u[lane] += du;
    uu[lane] += square;
    uuu[lane] += square * du;
    uuuu[lane] += square * square;
    v[lane] += dv;
    uv[lane] += du * dv;
    uuv[lane] += square * dv;
  }

  Moments Join(double mean_x, double mean_y) const {
    return {mean_x,          mean_y,       JoinLanes(u),  JoinLanes(uu), JoinLanes(uuu),
            JoinLanes(uuuu), JoinLanes(v), JoinLanes(uv), JoinLanes(uuv)};
  }

  LaneSums u{}, uu{}, uuu{}, uuuu{}, v{}, uv{}, uuv{};
};

inline double Change(double from, double to, double period) {
  const double change = to - from;
  return period > 0 ? change - period * std::rint(change / period) : change;
}

inline std::size_t CountPlain(const double* y, std::size_t n, double last,
                              const PlainLimits& limits) {
  std::size_t count = 0;
  while (count < n && std::abs(y[count] - last) <= limits.change && y[count] >= limits.low &&
         y[count] <= limits.high && y[count] != limits.except)
    last = y[count++];
  return count;
}

inline Features FeaturesOf(const double* y, int n, const FeatureLimits& limits, double* changes) {
  Features found;
  LaneSums travel{};
  LaneSums bending{};
  for (int i = 0; i < n; ++i) {
    const double change = changes[i] = Change(y[i - 1], y[i], limits.period);
    const double size = std::abs(change);
    const double bend = std::abs(change - changes[i - 1]);
    const auto bit = [i](bool set) { return static_cast<std::uint32_t>(set) << i; };
    found.zeros |= bit(y[i] == 0);
    found.still |= bit(size == 0);
    found.falls |= bit(change < 0);
    found.straight |= bit(bend <= limits.straight);
    found.loud |= bit(size > limits.loud);
    found.jumps |= bit(size > limits.jump);
    found.low = std::min(found.low, y[i]);
    found.high = std::max(found.high, y[i]);
    found.largest_change = std::max(found.largest_change, size);
    double& smallest = change < 0 ? found.smallest_fall : found.smallest_rise;
    if (size > std::abs(y[i]) * kRoundingShare) smallest = std::min(smallest, size);
    const std::size_t lane = static_cast<std::size_t>(i) % kSumLanes;
    travel[lane] += size > limits.jump ? 0 : size;
    bending[lane] += std::min(bend, limits.loud);
  }
  found.travel = JoinLanes(travel);
  found.bending = JoinLanes(bending);
  return found;
}

inline double Residual(double u, double v, const double* w) {
  return v - (w[0] + u * (w[1] + u * w[2]));
}

inline double Median(double a, double b, double c) {
  return std::max(std::min(a, b), std::min(std::max(a, b), c));
}

// Point i's distance from the line through its neighbours.
inline double Bend(const double* x, const double* y, std::size_t i) {
  const double share = (x[i] - x[i - 1]) / (x[i + 1] - x[i - 1]);
  return std::abs((y[i] - y[i - 1]) - (y[i + 1] - y[i - 1]) * share);
}

// The screen's work arrays. Entry i describes the interval from point i - 1 to point i.
struct Intervals {
  Intervals(double* scratch, std::size_t n) : width(scratch), slope(scratch + n), bend(slope + n) {}

  void Measure(const double* x, const double* y, std::size_t i) const {
    width[i] = x[i] - x[i - 1];
    slope[i] = (y[i] - y[i - 1]) / width[i];
  }

  // Bend without its division: exact under regular sampling, and never more.
  double QuickBend(std::size_t i) const {
    return std::abs(slope[i] - slope[i + 1]) * (std::min(width[i], width[i + 1]) * 0.5);
  }

  double Height(const double* x, const double* y, std::size_t i) const {
    double height = 0;
    for (std::size_t after = i + 1; after <= i + kLongestRun; ++after) {
      const double chord = (y[after] - y[i - 1]) / (x[after] - x[i - 1]);
      const double trend = Median(slope[i - 1], slope[after + 1], chord);
      height = std::max(height, std::min(std::abs(slope[i] - trend) * width[i],
                                         std::abs(slope[after] - trend) * width[after]));
    }
    return height;
  }

  double* width;
  double* slope;
  double* bend;
};

// Under regular sampling the same figures need neither x nor a division.
inline constexpr std::array<double, kLongestRun> kChordShares{1.0 / 2, 1.0 / 3, 1.0 / 4};

inline double RegularHeight(const double* y, std::size_t i) {
  const auto rise = [y](std::size_t to) { return y[to] - y[to - 1]; };
  double height = 0;
  for (std::size_t after = i + 1; after <= i + kLongestRun; ++after) {
    const double trend =
        Median(rise(i - 1), rise(after + 1), (y[after] - y[i - 1]) * kChordShares[after - i - 1]);
    height = std::max(height, std::min(std::abs(rise(i) - trend), std::abs(rise(after) - trend)));
  }
  return height;
}

inline double SecondDifference(const double* y, std::size_t i) {
  return std::abs((y[i + 1] - y[i]) - (y[i] - y[i - 1]));
}

inline double StepAt(const double* y, std::size_t i) {
  const double step = SecondDifference(y, i);
  return step > std::abs(y[i]) * kRoundingShare ? step : kInfinity;
}

}  // namespace editq

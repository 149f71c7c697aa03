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

inline void Survey::AddValue(double value) {
  ++count;
  zeros += value == 0 ? 1 : 0;
  low = std::min(low, value);
  high = std::max(high, value);
}

inline void Survey::AddChange(double change, double value, double jump) {
  const double size = std::abs(change);
  ++changes;
  holds += size == 0 ? 1 : 0;
  falls += change < 0 ? 1 : 0;
  jumps += size > jump ? 1 : 0;
  travel += size > jump ? 0 : size;
  leap = std::max(leap, size);
  if (size > std::abs(value) * kRoundingShare) finest = std::min(finest, size);
}

inline void Survey::Add(const Survey& other) {
  *this = {count + other.count,
           zeros + other.zeros,
           std::min(low, other.low),
           std::max(high, other.high),
           other.last,
           changes + other.changes,
           holds + other.holds,
           falls + other.falls,
           jumps + other.jumps,
           travel + other.travel,
           std::max(leap, other.leap),
           std::min(finest, other.finest)};
}

// Completes a survey from point `from` on. `travel` has each lane's sum so far.
inline Survey SurveyRest(Survey survey, LaneSums travel, const double* y, std::size_t from,
                         std::size_t n, double jump) {
  for (std::size_t i = from; i < n; ++i) {
    double& lane = travel[(i - 1) % kSumLanes];
    survey.travel = lane;
    survey.AddValue(y[i]);
    survey.AddChange(y[i] - y[i - 1], y[i], jump);
    lane = survey.travel;
  }
  survey.travel = JoinLanes(travel);
  survey.last = y[n - 1];
  return survey;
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

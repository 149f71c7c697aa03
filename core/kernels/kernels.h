// The inner loops of the window statistics, once in plain C++ and once in Highway.
//
// Every sum runs in four interleaved lanes that are joined as (0 + 1) + (2 + 3), and nothing is
// fused, so each kernel set returns the same bits whatever the width of the CPU's vectors.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <span>
#include <string_view>
#include <vector>

namespace editq {

inline constexpr std::size_t kSumLanes = 4;
inline constexpr std::size_t kLongestRun = 3;
inline constexpr std::size_t kBendGroup = 8;

inline double JoinLanes(const std::array<double, kSumLanes>& lanes) {
  return (lanes[0] + lanes[1]) + (lanes[2] + lanes[3]);
}

// Sums over u = x - mean_x and v = y - mean_y.
struct Moments {
  double mean_x, mean_y;
  double u, uu, uuu, uuuu;
  double v, uv, uuv;
};

struct ResidualSummary {
  double sum_of_squares;
  double largest;
};

struct ScreenSummary {
  // The mean bend, each clipped at four times the mean of the calmest group of eight. A bend is a
  // point's distance from the line through its neighbours.
  double level;
  // The smallest second difference above rounding error; infinity if there is none.
  double smallest_step;
  double tallest;
};

inline constexpr int kFeatureBlock = 32;

// Sizes of a change, except for the first two.
struct FeatureLimits {
  double period;    // Of a direction, whose changes go the short way round; otherwise 0.
  double straight;  // The largest difference between two changes in a straight line.
  double loud;
  double jump;
};

struct PlainLimits {
  double low;
  double high;
  double change;
  double except;  // A value that is never plain.
};

// Of a block of values, and of the changes that lead to them. Bit i of a mask stands for value i.
struct Features {
  std::uint32_t zeros = 0;
  std::uint32_t still = 0;
  std::uint32_t falls = 0;
  std::uint32_t straight = 0;
  std::uint32_t loud = 0;
  std::uint32_t jumps = 0;
  double low = std::numeric_limits<double>::infinity();
  double high = -std::numeric_limits<double>::infinity();
  double largest_change = 0;
  // Above rounding error.
  double smallest_rise = std::numeric_limits<double>::infinity();
  double smallest_fall = std::numeric_limits<double>::infinity();
  double travel = 0;   // The sum of the changes' sizes, without the jumps.
  double bending = 0;  // The sum of the differences between changes, each at most `loud`.
};

// Of the runs of one to three points from one point, by their lengths; runs.h defines them. The
// last place only fills a vector.
struct Runs {
  std::array<double, kSumLanes> height;
  std::array<double, kSumLanes> shape_allowance;
  std::array<double, kSumLanes> near_allowance;
};
inline constexpr std::size_t kRunsBefore = 6;
inline constexpr std::size_t kRunsAfter = 10;

struct Kernels {
  std::string_view name;

  Moments (*moments)(const double* x, const double* y, std::size_t n);

  // Of (y - mean_y) - (w[0] + w[1] u + w[2] u^2).
  ResidualSummary (*residuals)(const double* x, const double* y, std::size_t n, double mean_x,
                               double mean_y, const double* w);

  // The sum of min(bend, clip)^2 over points 1 to n - 2.
  double (*bend_energy)(const double* x, const double* y, std::size_t n, double clip);

  // For each i in [first, last), writes to heights[i] the most that a run of one to three points
  // from i can stand out: the smaller of its detrended jumps in and out. Requires rising x,
  // first >= 2, last + 4 <= n, and room for 3 n values in scratch.
  ScreenSummary (*screen)(const double* x, const double* y, std::size_t n, std::size_t first,
                          std::size_t last, double* heights, double* scratch);

  // How many of the first values keep within the limits, the one before them being `last`.
  std::size_t (*plain)(const double* y, std::size_t n, double last, const PlainLimits& limits);

  // Of at most kFeatureBlock values, none of them NaN. It writes their changes, and reads y[-1] and
  // changes[-1].
  Features (*features)(const double* y, int n, const FeatureLimits& limits, double* changes);

  // At x[0], which needs kRunsBefore points before it and kRunsAfter from it on. Without
  // `with_near`, the near allowances are left alone.
  void (*runs)(const double* x, const double* y, bool with_near, Runs& runs);
};

const Kernels& ScalarKernels();

// Every vector set that this CPU can run, best first.
std::vector<Kernels> VectorKernels();

// The set in use: the best one, unless UseKernels has named another.
const Kernels& ActiveKernels();

// Returns false if no set has that name. Call it before any thread starts.
bool UseKernels(std::string_view name);

}  // namespace editq

// The inner loops of the window statistics, once in plain C++ and once in Highway.
//
// Every sum runs in four interleaved lanes that are joined as (0 + 1) + (2 + 3), and nothing is
// fused, so each kernel set returns the same bits whatever the width of the CPU's vectors.
#pragma once

#include <array>
#include <cstddef>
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

// Of some values, and of the changes that lead to each.
struct Survey {
  void AddValue(double value);
  void AddChange(double change, double value, double jump);
  void Add(const Survey& other);

  double count = 0;
  double zeros = 0;
  double low = std::numeric_limits<double>::infinity();
  double high = -std::numeric_limits<double>::infinity();
  double last = 0;

  double changes = 0;
  double holds = 0;
  double falls = 0;
  double jumps = 0;                                         // Those larger than a given size.
  double travel = 0;                                        // The sum of the others' sizes.
  double leap = 0;                                          // The largest.
  double finest = std::numeric_limits<double>::infinity();  // The smallest above rounding error.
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

  // Of points 1 to n - 1, and the changes that lead to them. None may be NaN.
  Survey (*survey)(const double* y, std::size_t n, double jump);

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

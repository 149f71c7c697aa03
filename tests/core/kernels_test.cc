#include "core/kernels/kernels.h"

#include <gtest/gtest.h>

#include <bit>
#include <cmath>

#include "tests/noise.h"

namespace editq {
namespace {

// Every figure that a kernel set gives for one window.
std::vector<double> AllResults(const Kernels& kernels, const std::vector<double>& x,
                               const std::vector<double>& y) {
  const std::size_t n = x.size();
  const Moments m = kernels.moments(x.data(), y.data(), n);
  const std::array<double, 3> weights{0.1, -0.02, 0.003};
  const ResidualSummary residuals =
      kernels.residuals(x.data(), y.data(), n, m.mean_x, m.mean_y, weights.data());
  std::vector<double> results{m.mean_x,
                              m.mean_y,
                              m.u,
                              m.uu,
                              m.uuu,
                              m.uuuu,
                              m.v,
                              m.uv,
                              m.uuv,
                              residuals.sum_of_squares,
                              residuals.largest,
                              kernels.bend_energy(x.data(), y.data(), n, 1.5)};
  std::vector<double> counts = y;
  for (double& value : counts) value = std::rint(value);
  for (const double change : {1.0, 3.0, 1e9})
    results.push_back(1.0 * kernels.plain(counts.data(), n, counts[0],
                                          {-1e9, counts[0] + 4, change, counts[n / 2]}));
  const int block = std::min(kFeatureBlock, static_cast<int>(n) - 1);
  for (const double period : {0.0, 4.0}) {
    std::vector<double> changes(n);
    const double* values = period > 0 ? counts.data() : y.data();
    const Features f = kernels.features(values + 1, block, {period, 0.5, 1, 2}, changes.data() + 1);
    results.insert(results.end(), {1.0 * f.zeros, 1.0 * f.still, 1.0 * f.falls, 1.0 * f.straight,
                                   1.0 * f.loud, 1.0 * f.jumps, f.low, f.high, f.largest_change,
                                   f.smallest_rise, f.smallest_fall, f.travel, f.bending});
    results.insert(results.end(), changes.begin(), changes.end());
  }
  if (n < 7) return results;
  std::vector<double> heights(n);
  std::vector<double> scratch(3 * n);
  const ScreenSummary screen =
      kernels.screen(x.data(), y.data(), n, 2, n - 4, heights.data(), scratch.data());
  results.insert(results.end(), {screen.level, screen.smallest_step, screen.tallest});
  results.insert(results.end(), heights.begin(), heights.end());
  return results;
}

TEST(Kernels, EveryVectorWidthGivesTheScalarResultsExactly) {
  ASSERT_FALSE(VectorKernels().empty());
  for (std::size_t n = 1; n < 90; ++n) {
    std::vector<double> x = Noise(n, n);
    x[0] = 0;
    for (std::size_t i = 1; i < n; ++i)
      x[i] = n % 2 == 0 ? x[i - 1] + 0.1 + std::abs(x[i]) : static_cast<double>(i);
    std::vector<double> y = Noise(n, 1000 + n);
    if (n % 3 == 0) y[n / 2] = 1e30;
    for (const Kernels& kernels : VectorKernels()) {
      EXPECT_EQ(AllResults(kernels, x, y), AllResults(ScalarKernels(), x, y))
          << kernels.name << " " << n;
    }
  }
}

TEST(Kernels, EveryVectorWidthMeasuresRunsAsTheScalarKernelDoes) {
  const auto figures = [](const Kernels& kernels, const double* x, const double* y) {
    Runs runs{};
    kernels.runs(x, y, true, runs);
    runs.height.back() = runs.shape_allowance.back() = runs.near_allowance.back() = 0;
    return std::tuple(runs.height, runs.shape_allowance, runs.near_allowance);
  };
  std::vector<double> x = Noise(500, 1);
  for (std::size_t i = 1; i < x.size(); ++i) x[i] = x[i - 1] + (i < 250 ? 1 : 0.1 + std::abs(x[i]));
  const std::vector<double> y = Noise(500, 2);
  int standing = 0;
  for (std::size_t i = kRunsBefore; i + kRunsAfter <= x.size(); ++i) {
    const auto expected = figures(ScalarKernels(), &x[i], &y[i]);
    standing += std::get<0>(expected)[2] > 0 ? 1 : 0;
    for (const Kernels& kernels : VectorKernels())
      EXPECT_EQ(figures(kernels, &x[i], &y[i]), expected) << kernels.name << " " << i;
  }
  EXPECT_GT(standing, 20);
}

TEST(Kernels, ScreenMeasuresARunOnASlope) {
  const std::vector<double> x = Counting(20);
  std::vector<double> y = Counting(20, 0, 3);
  y[8] += 7;
  y[9] += 7;
  std::vector<double> heights(20);
  std::vector<double> scratch(60);
  const ScreenSummary screen =
      ScalarKernels().screen(x.data(), y.data(), 20, 2, 16, heights.data(), scratch.data());
  EXPECT_EQ(heights[8], 7);
  EXPECT_EQ(screen.tallest, 7);
}

}  // namespace
}  // namespace editq

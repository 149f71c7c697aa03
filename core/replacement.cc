#include "core/replacement.h"

#include <algorithm>
#include <cmath>

#include "core/kernels/terms.h"
#include "editq/fit.h"

namespace editq {
namespace {

constexpr double kBendVariance = 1.5;  // Of white noise, in units of its own variance.
constexpr double kWideTolerance = 1.5;
constexpr double kNarrowTolerance = 0.25;
constexpr std::size_t kNarrowSide = 3;

}  // namespace

double NoiseVariance(const Trace& trace) {
  return ActiveKernels().bend_energy(trace.x, trace.y, trace.size, kInfinity) /
         (kBendVariance * static_cast<double>(trace.size - 2));
}

Estimate EstimateAt(const Trace& good, std::size_t next, double x) {
  const double noise = NoiseVariance(good);
  const Quadratic wide = Quadratic::Fit(good.xs(), good.ys());
  if (wide.sigma() * wide.sigma() <= kWideTolerance * noise) {
    return {wide.At(x), wide.StandardErrorAt(x)};
  }

  const std::size_t end = std::min(good.size, Back(next, kNarrowSide) + 2 * kNarrowSide);
  const Trace near = good.Slice(Back(end, 2 * kNarrowSide), end);
  const Quadratic narrow = Quadratic::Fit(near.xs(), near.ys());
  if (narrow.sigma() * narrow.sigma() < kNarrowTolerance * NoiseVariance(near)) {
    return {narrow.At(x), narrow.StandardErrorAt(x)};
  }

  // What is left is rough, like a random walk, whose steps have twice the variance of its bends.
  const double interval = (good.x[good.size - 1] - good.x[0]) / static_cast<double>(good.size - 1);
  const double variance_rate = 2 * kBendVariance * noise / interval;
  if (next == 0 || next == good.size) {
    const std::size_t nearest = Back(next, 1);
    return {good.y[nearest], std::sqrt(variance_rate * std::abs(x - good.x[nearest]))};
  }
  const double width = good.x[next] - good.x[next - 1];
  const double share = (x - good.x[next - 1]) / width;
  return {good.y[next - 1] + share * (good.y[next] - good.y[next - 1]),
          std::sqrt(variance_rate * width * share * (1 - share))};
}

}  // namespace editq

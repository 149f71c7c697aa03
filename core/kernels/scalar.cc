// The reference that the vector kernels are tested against.
#include "core/kernels/kernels.h"
#include "core/kernels/runs.h"

namespace editq {
namespace {

Moments ScalarMoments(const double* x, const double* y, std::size_t n) {
  LaneSums sum_x{};
  LaneSums sum_y{};
  for (std::size_t i = 0; i < n; ++i) {
    sum_x[i % kSumLanes] += x[i];
    sum_y[i % kSumLanes] += y[i];
  }
  const double mean_x = JoinLanes(sum_x) / static_cast<double>(n);
  const double mean_y = JoinLanes(sum_y) / static_cast<double>(n);
  MomentLanes lanes;
  for (std::size_t i = 0; i < n; ++i) lanes.Add(i, x[i] - mean_x, y[i] - mean_y);
  return lanes.Join(mean_x, mean_y);
}

ResidualSummary ScalarResiduals(const double* x, const double* y, std::size_t n, double mean_x,
                                double mean_y, const double* w) {
  LaneSums squares{};
  double largest = 0;
  for (std::size_t i = 0; i < n; ++i) {
    const double residual = Residual(x[i] - mean_x, y[i] - mean_y, w);
    squares[i % kSumLanes] += residual * residual;
    largest = std::max(largest, std::abs(residual));
  }
  return {JoinLanes(squares), largest};
}

double ScalarBendEnergy(const double* x, const double* y, std::size_t n, double clip) {
  LaneSums squares{};
  for (std::size_t i = 1; i + 1 < n; ++i) {
    const double bend = std::min(Bend(x, y, i), clip);
    squares[(i - 1) % kSumLanes] += bend * bend;
  }
  return JoinLanes(squares);
}

ScreenSummary ScalarScreen(const double* x, const double* y, std::size_t n, std::size_t first,
                           std::size_t last, double* heights, double* scratch) {
  const Intervals intervals(scratch, n);
  bool regular = true;
  for (std::size_t i = 1; i < n; ++i) {
    intervals.Measure(x, y, i);
    regular = regular && intervals.width[i] == intervals.width[1];
  }

  ScreenSummary summary{0, kInfinity, 0};
  for (std::size_t i = first; i < last; ++i) {
    heights[i] = regular ? RegularHeight(y, i) : intervals.Height(x, y, i);
    summary.tallest = std::max(summary.tallest, heights[i]);
    summary.smallest_step = std::min(summary.smallest_step, StepAt(y, i));
  }

  const std::size_t bends = (n - 2) / kBendGroup * kBendGroup;
  if (bends == 0) return summary;
  double calmest = kInfinity;
  for (std::size_t group = 0; group < bends; group += kBendGroup) {
    LaneSums sum{};
    for (std::size_t i = group; i < group + kBendGroup; ++i) {
      intervals.bend[i] = regular ? SecondDifference(y, i + 1) * 0.5 : intervals.QuickBend(i + 1);
      sum[i % kSumLanes] += intervals.bend[i];
    }
    calmest = std::min(calmest, JoinLanes(sum));
  }
  const double clip = calmest * (kBendClip / kBendGroup);
  LaneSums sum{};
  for (std::size_t i = 0; i < bends; ++i) sum[i % kSumLanes] += std::min(intervals.bend[i], clip);
  summary.level = JoinLanes(sum) / static_cast<double>(bends);
  return summary;
}

void ScalarRuns(const double* x, const double* y, bool with_near, Runs& runs) {
  const Trace trace{x - kRunsBefore, y - kRunsBefore, kRunsBefore + kRunsAfter};
  for (std::size_t length = 1; length <= kLongestRun; ++length)
    MeasureRun(trace, kRunsBefore, length, with_near ? trace.size : 0, runs);
}

}  // namespace

const Kernels& ScalarKernels() {
  static constexpr Kernels kKernels{"scalar",     ScalarMoments, ScalarResiduals, ScalarBendEnergy,
                                    ScalarScreen, CountPlain,    FeaturesOf,      ScalarRuns};
  return kKernels;
}

}  // namespace editq

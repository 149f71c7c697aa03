#include "filter/checks/jump.h"

#include <algorithm>
#include <cmath>

#include "filter/checks/real_events.h"

namespace editq {
namespace {

constexpr std::size_t kJumpHistory = 32;
// In root mean squares of the last changes, and of the changes of those.
constexpr double kJumpSlopes = 6.5;
constexpr double kJumpBends = 5.5;
constexpr double kFewestJumpCounts = 3.5;

}  // namespace

bool EndsInJump(const SlidingWindow& w, std::size_t run) {
  const std::size_t end = w.series.size;
  if (!w.options.spike || end <= kFewestToJudge + run || run >= kLongestRun) return false;
  const std::vector<double>& y = w.series.y;
  const double value = y[end - 1];
  const std::size_t base = end - 2 - run;
  if (run > 0 && std::abs(value - y[end - 2]) < std::abs(value - y[base]) &&
      std::abs(value - y[end - 2]) < std::abs(y[end - 2] - y[base]) / 2)
    return true;

  const std::size_t first = std::max<std::size_t>(2, Back(base, kJumpHistory));
  double slopes = 0;
  double bends = 0;
  for (std::size_t i = first; i <= base; ++i) {
    const double slope = y[i] - y[i - 1];
    const double bend = slope - (y[i - 1] - y[i - 2]);
    slopes += slope * slope;
    bends += bend * bend;
  }
  const double strictness = w.options.limit / 3;
  const auto steps = static_cast<double>(run + 1);
  const double scale = strictness * steps / std::sqrt(static_cast<double>(base + 1 - first));
  const double rise = value - y[base];
  const double surprise = rise - steps * (y[base] - y[base - 1]);
  const double height = std::min(std::abs(rise), std::abs(surprise));
  const double count = w.options.resolution.value_or(w.profile.baseline.resolution);
  return (std::abs(rise) > kJumpSlopes * scale * std::sqrt(slopes) ||
          height > kJumpBends * scale * std::sqrt(bends)) &&
         (std::isinf(count) || height > kFewestJumpCounts * count) &&
         ClassifyPeak(w, end - 1, 1, end) != PeakKind::kReal;
}

}  // namespace editq

#include "filter/detect/baseline.h"

#include <array>
#include <bit>

namespace editq {
namespace {

// Shares of one block.
constexpr double kStepPace = 0.3;
constexpr double kSlowPace = 1.0 / 64;
constexpr double kFading = 1.0 / 300;
// With 40% of the samples on a second track, about half of the changes are jumps.
constexpr double kCalmQuantile = 0.4;
// With far more of them than that, the signal has become rougher.
constexpr double kRougherShare = 0.85;
constexpr std::size_t kEstimatesKept = 8;

}  // namespace

void Baseline::LearnResolution(const Features& block, int count) {
  smallest_rise = std::min(smallest_rise, block.smallest_rise);
  smallest_fall = std::min(smallest_fall, block.smallest_fall);
  falls += std::popcount(block.falls);
  rises += count - std::popcount(block.still | block.falls);
  const double estimate = std::max(smallest_rise, smallest_fall);
  if (estimates.empty()) resolution = std::min(smallest_rise, smallest_fall);
  if (std::min(rises, falls) < 2 || std::isinf(estimate)) return;
  if (estimates.size() >= kEstimatesKept) estimates.erase(estimates.begin());
  estimates.push_back(estimate);
  smallest_rise = smallest_fall = kInfinity;
  rises = falls = 0;
  // The smallest of all may be from the block in which a correction turned.
  double least = kInfinity;
  resolution = kInfinity;
  for (const double each : estimates) {
    resolution = std::min(resolution, std::max(least, each));
    least = std::min(least, each);
  }
  if (estimates.size() < kEstimatesKept / 2) resolution = least;
}

double Baseline::Count() const {
  const auto agree = std::ranges::count_if(
      estimates, [this](double each) { return std::abs(each - resolution) < resolution / 20; });
  return agree >= 3 && 4 * agree >= 3 * std::ssize(estimates) ? resolution : 0;
}

void Baseline::Prime(std::span<const double> values, double period) {
  const int count = static_cast<int>(values.size()) - 1;
  std::array<double, kFeatureBlock + 1> room{};
  const std::span<double> sorted = std::span(room).subspan(1, values.size() - 1);
  const auto features = [&] { return FeaturesOf(&values[1], count, Limits(period), &room[1]); };
  const double known_interval = interval;
  *this = {};
  interval = known_interval;
  LearnResolution(features(), count);
  for (double& change : sorted) change = std::abs(change);
  std::ranges::sort(sorted);
  step = 2 * sorted[static_cast<std::size_t>(std::lround(kCalmQuantile * count))];
  const Features calm = features();
  slow_step = step = calm.travel / std::max(1, count - std::popcount(calm.jumps));
  noise = calm.bending / count;
  moves = count - std::popcount(calm.still);

  // The normal range is the values that no jump parts from the median.
  std::ranges::copy(values.subspan(1), sorted.begin());
  std::ranges::sort(sorted);
  std::size_t from = sorted.size() / 2;
  std::size_t to = from;
  while (from > 0 && sorted[from] - sorted[from - 1] <= Jump()) --from;
  while (to + 1 < sorted.size() && sorted[to + 1] - sorted[to] <= Jump()) ++to;
  low = sorted[from];
  high = sorted[to];
}

void Baseline::Learn(const Features& block, bool away) {
  const int moved = kFeatureBlock - std::popcount(block.still);
  if (moved == 0 || std::isinf(std::min(block.smallest_rise, block.smallest_fall))) return;
  const bool primed = young();
  // What a few moves showed gives way once the channel really moves.
  if (!primed && moves < kKnownMoves && moved >= kKnownMoves) {
    age = 0;
    return;
  }
  age += kFeatureBlock;
  if (primed) return;
  moves += moved;
  if (block.jumps == 0 && !away) {
    low = std::min(block.low, low + kFading * (block.low - low));
    high = std::max(block.high, high + kFading * (block.high - high));
  }
  const int jumps = std::popcount(block.jumps);
  step = jumps > kRougherShare * kFeatureBlock
             ? Jump()
             : step + kStepPace * (block.travel / (kFeatureBlock - jumps) - step);
  const double pace = std::max(kSlowPace, kFeatureBlock / age);
  slow_step += pace * (step - slow_step);
  noise += pace * (block.bending / kFeatureBlock - noise);
  LearnResolution(block, kFeatureBlock);
}

}  // namespace editq

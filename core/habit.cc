#include "core/habit.h"

#include <cmath>
#include <tuple>

#include "core/circle.h"

namespace editq {
namespace {

// Shares of one epoch.
constexpr double kStepPace = 0.3;
constexpr double kSlowPace = 1.0 / 64;
constexpr double kFading = 1.0 / 300;
// Lets the smallest change rise again, as after a coarser sensor is put in.
constexpr double kCoarsening = 1.02;
// With 40% of the samples on a second track, about half of the changes are jumps.
constexpr double kCalmQuantile = 0.4;
// Far more of them than that, and the signal has become rougher.
constexpr double kRougherShare = 0.85;

}  // namespace

Survey Surveyed(std::span<const double> values, double last, double jump, double period) {
  Survey survey;
  for (const double value : values) {
    if (std::isnan(value)) continue;
    survey.AddValue(value);
    if (!std::isnan(last))
      survey.AddChange((period > 0 ? NearestTurn(value, period, last) : value) - last, value, jump);
    last = value;
  }
  survey.last = last;
  return survey;
}

void RunningQuantile::Observe(double observed, double share, double pace) {
  count = std::min(count + 1, 1 / pace);
  value = value > 0 ? value * (1 + ((observed > value ? 1 : 0) - (1 - share)) / count) : observed;
}

void Habit::Prime(std::span<const double> values, double period) {
  for (const double value : values) {
    if (!std::isnan(value)) first_values.push_back(value);
  }
  if (static_cast<double>(first_values.size()) < kFewest) return;
  std::vector<double> sorted;
  for (std::size_t i = 1; i < first_values.size(); ++i) {
    const double change = first_values[i] - first_values[i - 1];
    sorted.push_back(std::abs(period > 0 ? NearestTurn(change, period, 0) : change));
  }
  const auto calm =
      sorted.begin() + std::lround(kCalmQuantile * static_cast<double>(sorted.size()));
  std::ranges::nth_element(sorted, calm);
  finest = Surveyed(first_values, first_values[0], kInfinity, period).finest;
  const Survey survey =
      Surveyed(first_values, first_values[0], 2 * kJumpSteps * std::max(*calm, finest), period);
  slow_step = step = survey.travel / (survey.changes - survey.jumps);

  // Its life is the values that no jump parts from the median.
  sorted = first_values;
  std::ranges::sort(sorted);
  std::size_t from = sorted.size() / 2;
  std::size_t to = from;
  while (from > 0 && sorted[from] - sorted[from - 1] <= Jump()) --from;
  while (to + 1 < sorted.size() && sorted[to + 1] - sorted[to] <= Jump()) ++to;
  low = sorted[from];
  high = sorted[to];
}

void Habit::Learn(const Survey& survey, bool troubled, bool astray) {
  last = survey.last;
  if (young()) {
    samples = static_cast<double>(first_values.size());
    if (!young()) first_values = std::vector<double>();
    return;
  }
  if (troubled) {
    epoch = {};
    return;
  }
  epoch.Add(survey);
  if (astray) std::tie(epoch.low, epoch.high) = std::pair(low, high);
  if (epoch.count < kEpoch) return;
  samples += epoch.count;
  if (epoch.jumps == 0) {
    low = std::min(epoch.low, low + kFading * (epoch.low - low));
    high = std::max(epoch.high, high + kFading * (epoch.high - high));
  }
  if (epoch.holds < epoch.changes) {
    finest = std::min(kCoarsening * finest, epoch.finest);
    step = epoch.jumps > kRougherShare * epoch.changes
               ? Jump()
               : step + kStepPace * (epoch.travel / (epoch.changes - epoch.jumps) - step);
    slow_step += std::max(kSlowPace, kEpoch / samples) * (step - slow_step);
  }
  epoch = {};
}

}  // namespace editq

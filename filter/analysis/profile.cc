#include "filter/analysis/profile.h"

#include <algorithm>
#include <cmath>

#include "filter/pipeline/channel_filter.h"

namespace editq {
namespace {

double Quantile(std::vector<double> values, double share) {
  if (values.empty()) return 0;
  const auto at = values.begin() + std::lround(share * static_cast<double>(values.size() - 1));
  std::ranges::nth_element(values, at);
  return *at;
}

void DescribeChanges(std::span<const Sample> good, Profile& profile) {
  std::vector<double> values{good[0].value};
  std::vector<double> intervals;
  std::vector<double> steps;
  double run = 0;
  for (std::size_t i = 1; i < good.size(); ++i) {
    values.push_back(good[i].value);
    if (good[i].time <= good[i - 1].time) continue;
    const double interval = Elapsed(good[i - 1].time, good[i].time) / kSecond;
    const double step = std::abs(profile.learned.Change(good[i - 1].value, good[i].value));
    intervals.push_back(interval);
    if (step > 0) steps.push_back(step);
    run = step == 0 ? run + interval : 0;
    profile.fastest_rate = std::max(profile.fastest_rate, step / interval);
    profile.longest_run_seconds = std::max(profile.longest_run_seconds, run);
  }
  profile.extent = {std::ranges::min(values), std::ranges::max(values)};
  profile.interval_seconds = Quantile(intervals, 0.5);
  profile.share_unchanged =
      1 - static_cast<double>(steps.size()) / static_cast<double>(good.size());
  // A sensor's step may be coarser than the digits that it is logged with.
  const double smallest = Quantile(steps, 0.01);
  const bool repeats = steps.size() >= kFewestToProfile && Quantile(steps, 0.1) < 1.05 * smallest &&
                       profile.share_unchanged > 0.1;
  profile.resolution = steps.empty() ? 0 : std::max(GridOf(values), repeats ? smallest : 0);
}

}  // namespace

Profile ProfileOf(std::shared_ptr<const ChannelPlan> plan, std::span<const Nanoseconds> times,
                  std::span<const double> values) {
  Workspace workspace;
  ChannelFilter filter(std::move(plan), workspace);
  std::vector<Sample> samples;
  for (std::size_t row = 0; row < values.size(); ++row) {
    if (std::isnan(values[row])) continue;
    samples.push_back({times[row], values[row]});
    filter.Push(times[row], values[row]);
  }
  filter.Flush();
  Profile profile;
  profile.samples = samples.size();
  profile.learned = filter.state().profile;
  filter.Take(samples.size(), [&](std::size_t i, const Note& note) {
    const Verdict& verdict = note.verdict;
    if ((verdict.failures & kCodeCheck) != 0) ++profile.codes[samples[i].value];
    if (verdict.reasons != 0) samples[i].value = kNoValue;
  });
  std::erase_if(samples, [](const Sample& sample) { return std::isnan(sample.value); });
  profile.good = samples.size();
  if (profile.good >= kFewestToProfile) DescribeChanges(samples, profile);
  return profile;
}

}  // namespace editq

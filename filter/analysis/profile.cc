#include "filter/analysis/profile.h"

#include <algorithm>
#include <cmath>
#include <map>

#include "core/circle.h"
#include "core/replacement.h"
#include "filter/pipeline/channel_filter.h"
#include "filter/text/column_names.h"
#include "filter/text/number.h"

namespace editq {
namespace {

constexpr double kTurn = 360;
// A value belongs with the rest unless a gap this many times their spread cuts it off.
constexpr double kStraySpreads = 8;
constexpr std::size_t kTroubleRows = 10;

struct GoodSamples {
  std::vector<double> seconds;
  std::vector<double> values;
};

double Quantile(std::vector<double> values, double share) {
  if (values.empty()) return 0;
  const auto at = values.begin() + std::lround(share * static_cast<double>(values.size() - 1));
  std::ranges::nth_element(values, at);
  return *at;
}

// 9999, -99.9, 7999, 32767 and their kin.
bool LooksLikeASentinel(double value) {
  std::string digits = NumberText(std::abs(value));
  if (IsOneOf(digits, "32767 32768 65535 2147483647 4294967295 8888 888.8 7777")) return true;
  std::erase(digits, '.');
  const bool nines = digits.find_first_not_of('9', 1) == std::string::npos;
  return std::abs(value) >= 1e29 || (nines && digits.size() >= (digits[0] == '9' ? 2 : 4));
}

// The values that no wide gap parts from the median. They must be sorted.
Band Connected(const std::vector<double>& values) {
  const double gap = kStraySpreads * (Quantile(values, 0.8) - Quantile(values, 0.2));
  if (!(gap > 0)) return {};
  std::size_t low = values.size() / 2;
  std::size_t high = low;
  while (low > 0 && values[low] - values[low - 1] <= gap) --low;
  while (high + 1 < values.size() && values[high + 1] - values[high] <= gap) ++high;
  return {values[low], values[high]};
}

// Finds the sentinels, and returns the band outside which any other value is a stray.
Band FindSentinels(std::span<const double> values, Profile& profile) {
  std::map<double, std::size_t> counts;
  for (const double value : values) {
    if (std::isfinite(value)) ++counts[value];
  }
  std::vector<double> ordinary;
  for (const auto& [value, count] : counts) {
    profile.samples += count;
    if (!LooksLikeASentinel(value)) ordinary.insert(ordinary.end(), count, value);
  }
  const Band connected = Connected(ordinary);
  const double low = std::max(Quantile(ordinary, 0.01), connected.low);
  const double high = std::min(Quantile(ordinary, 0.99), connected.high);
  const Band usual{low - (high - low) / 2, high + (high - low) / 2};
  for (const auto& [value, count] : counts) {
    const bool stray_repeat =
        !connected.Holds(value) && count >= std::max<std::size_t>(5, profile.samples / 100);
    if (stray_repeat || (LooksLikeASentinel(value) && (ordinary.empty() || !usual.Holds(value))))
      profile.sentinels.push_back({value, count});
  }
  return connected;
}

void FindCircle(const std::string& name, std::span<const double> values,
                const ChannelOptions& options, Profile& profile) {
  std::size_t halfway = 0;
  std::size_t outside = 0;
  double last = kNoValue;
  for (const double value : values) {
    if (std::isnan(value) || std::ranges::count(options.missing, value) > 0) continue;
    outside += value < 0 || value > kTurn ? 1 : 0;
    const double jump = std::abs(value - std::exchange(last, value));
    profile.wraps += jump > 0.8 * kTurn && jump <= kTurn ? 1 : 0;
    halfway += std::abs(jump - kTurn / 2) < 0.1 * kTurn ? 1 : 0;
  }
  const std::string gist = Gist(name);
  const bool named = IsOneOf(gist, "wd mwd hdg cog azimuth bearing") ||
                     gist.find("heading") != std::string::npos ||
                     (gist.find("dir") != std::string::npos &&
                      gist.find("direct") == gist.find("direction") && !gist.ends_with("std"));
  profile.circular = outside <= profile.samples / 100 &&
                     (named || (profile.wraps >= 2 && profile.wraps > halfway));
}

// The samples that the filter keeps, with a circular channel's unwrapped.
GoodSamples FindGoodSamples(std::span<const Nanoseconds> times, std::span<const double> values,
                            const ChannelOptions& options) {
  Workspace workspace;
  Value range = Value::Word("", "0:0");
  range.key = "range";
  const auto plan = std::make_shared<ChannelPlan>(std::span(&range, 1));
  plan->options = options;
  ChannelFilter filter(plan, workspace);
  std::vector<std::size_t> rows;
  for (std::size_t row = 0; row < values.size(); ++row) {
    if (std::isnan(values[row])) continue;
    rows.push_back(row);
    filter.Push(times[row], values[row]);
  }
  filter.Flush();
  std::vector<bool> bad(rows.size());
  filter.Take(rows.size(), [&](std::size_t i, const Verdict& verdict) {
    bad[i] = !verdict.keeps_value() || (verdict.reasons & kTimeCheck) != 0;
  });
  // A sensor that gives sentinels is usually in trouble just before and after them too.
  const auto is_sentinel = [&](std::size_t row) {
    return std::ranges::count(options.missing, values[row]) > 0;
  };
  if (static_cast<std::size_t>(std::ranges::count_if(rows, is_sentinel)) * 50 < rows.size()) {
    for (std::size_t i = 0; i < rows.size(); ++i) {
      if (!is_sentinel(rows[i])) continue;
      for (std::size_t k = Back(i, kTroubleRows); k < std::min(rows.size(), i + kTroubleRows + 1);
           ++k)
        bad[k] = true;
    }
  }
  GoodSamples points;
  for (std::size_t i = 0; i < rows.size(); ++i) {
    if (bad[i]) continue;
    const double value = values[rows[i]];
    points.seconds.push_back(
        static_cast<double>((static_cast<long double>(times[rows[i]]) - times[rows[0]]) / kSecond));
    points.values.push_back(options.circular > 0 && !points.values.empty()
                                ? NearestTurn(value, kTurn, points.values.back())
                                : value);
  }
  return points;
}

std::optional<double> Misfit(const GoodSamples& points, std::size_t window) {
  std::vector<double> ratios;
  const Trace all{points.seconds.data(), points.values.data(), points.values.size()};
  for (std::size_t from = 0; from + window <= all.size; from += window) {
    const Trace part = all.Slice(from, from + window);
    const double noise = std::sqrt(NoiseVariance(part));
    if (noise > 0) ratios.push_back(Quadratic::Fit(part.xs(), part.ys()).sigma() / noise);
  }
  return ratios.size() >= 3 ? std::optional(Quantile(ratios, 0.5)) : std::nullopt;
}

void DescribeChanges(const GoodSamples& points, Profile& profile) {
  std::vector<double> intervals;
  std::vector<double> rates;
  std::vector<double> steps;
  std::vector<double> runs{0};
  for (std::size_t i = 1; i < points.values.size(); ++i) {
    const double interval = points.seconds[i] - points.seconds[i - 1];
    const double step = std::abs(points.values[i] - points.values[i - 1]);
    if (interval <= 0) continue;
    intervals.push_back(interval);
    rates.push_back(step / interval);
    if (step == 0) {
      runs.back() += interval;
    } else {
      steps.push_back(step);
      runs.push_back(0);
    }
  }
  profile.interval_seconds = Quantile(intervals, 0.5);
  profile.fast_rate = Quantile(rates, 0.995);
  profile.long_run_seconds = Quantile(runs, 0.99);
  profile.share_unchanged = 1 - static_cast<double>(steps.size()) /
                                    static_cast<double>(std::max<std::size_t>(rates.size(), 1));
  // A sensor's step may be coarser than the digits that it is logged with.
  const double smallest = Quantile(steps, 0.01);
  const bool repeats = steps.size() >= kFewestToProfile && Quantile(steps, 0.1) < 1.05 * smallest &&
                       profile.share_unchanged > 0.1;
  profile.resolution = steps.empty() ? 0 : std::max(GridOf(points.values), repeats ? smallest : 0);
}

}  // namespace

Profile ProfileOf(const std::string& name, std::span<const Nanoseconds> times,
                  std::span<const double> values) {
  Profile profile;
  ChannelOptions options;
  options.range = FindSentinels(values, profile);
  options.missing.clear();
  for (const Profile::Sentinel& sentinel : profile.sentinels)
    options.missing.push_back(sentinel.value);
  FindCircle(name, values, options, profile);
  if (profile.circular) {
    options.circular = kTurn;
    options.range = {0, kTurn};
  }
  const GoodSamples points = FindGoodSamples(times, values, options);
  profile.good = points.values.size();
  if (profile.good < kFewestToProfile) return profile;
  profile.bulk = {Quantile(points.values, 0.005), Quantile(points.values, 0.995)};
  DescribeChanges(points, profile);
  profile.misfit_31 = Misfit(points, 31);
  profile.misfit_61 = Misfit(points, 61);
  return profile;
}

}  // namespace editq

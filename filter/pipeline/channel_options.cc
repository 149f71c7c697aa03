#include "filter/pipeline/channel_options.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "core/circle.h"
#include "core/esd_screen.h"
#include "core/spike.h"

namespace editq {
namespace {

constexpr std::size_t kLargestWindow = 10'001;

std::string BandProblem(std::string_view name, const Band& band) {
  if (band.low <= band.high) return {};
  return fmt::format("{} is {}:{}, but its low end must not be above its high end", name, band.low,
                     band.high);
}

std::string WindowProblem(const ChannelOptions& o) {
  if (o.window < kFewestToJudge || o.window > kLargestWindow) {
    return fmt::format("window is {}, but must be from {} to {}", o.window, kFewestToJudge,
                       kLargestWindow);
  }
  if (o.LookAhead() >= o.window) {
    return fmt::format("look_ahead is {}, but must be less than the window, {}", o.LookAhead(),
                       o.window);
  }
  if (o.hop && (*o.hop < 1 || *o.hop > o.window + 1)) {
    return fmt::format("hop is {}, but must be from 1 to the window and one more, {}", o.Hop(),
                       o.window + 1);
  }
  if (!(o.limit > 0)) return fmt::format("limit is {}, but must be above 0", o.limit);
  const double reachable = std::sqrt(static_cast<double>(o.window - 3));
  if (o.spike && o.limit > reachable) {
    return fmt::format(
        "limit is {}, but with a window of {} nothing can be rejected above sqrt(window - 3) = "
        "{:.2f}: lower the limit or widen the window",
        o.limit, o.window, reachable);
  }
  if (!(o.max_gap_seconds.value_or(1) > 0)) return "max_gap must be above 0";
  if (!(o.resolution.value_or(0) >= 0)) {
    return fmt::format("resolution is {}, but must not be negative", *o.resolution);
  }
  return {};
}

std::string PeriodProblem(const ChannelOptions& o) {
  const std::size_t period = o.EsdPeriod();
  if (period == 0) return {};
  if (period < kFewestForEsd || period > kLargestWindow) {
    return fmt::format("esd_period is {}, but must be 0 (off) or from {} to {}", period,
                       kFewestForEsd, kLargestWindow);
  }
  const double alpha = o.esd_alpha.value_or(0.05);
  if (!(alpha > 0 && alpha < 1)) {
    return fmt::format("esd_alpha is {}, but must lie between 0 and 1", alpha);
  }
  if (o.esd_method == EsdMethod::kSod && (alpha != 0.05 || period > kSodLargestSample)) {
    return fmt::format(
        "esd_method is sod, whose critical values need esd_alpha 0.05 and esd_period at most 100, "
        "but they are {} and {}",
        alpha, period);
  }
  return {};
}

}  // namespace

std::size_t ChannelOptions::Hop() const {
  constexpr std::size_t kUsualBlock = 32;
  if (hop || method == Method::kClassic) return hop.value_or(1);
  // Samples that ESD will hold for a period anyway may as well be judged together.
  const std::size_t affordable =
      EsdPeriod() > 0 ? std::min(2 * (LookAhead() + 1), EsdPeriod()) : LookAhead() + 1;
  return std::min({affordable, kUsualBlock, window + 1});
}

Checks ChannelOptions::EnabledChecks() const {
  Checks checks = 0;
  if (range.bounded() || suspect_range.bounded()) checks |= kRangeCheck;
  if (spike) checks |= kSpikeCheck;
  if (EsdPeriod() > 0) checks |= kEsdCheck;
  if (rate) checks |= kRateCheck;
  if (flat) checks |= kFlatCheck;
  if (attenuated) checks |= kAttenuatedCheck;
  if (!seasons.empty()) checks |= kSeasonCheck;
  return checks;
}

bool ChannelOptions::Within(const Band& band, double value) const {
  const bool sector = band.high - band.low < circular && std::abs(value) <= circular;
  return band.Holds(sector ? Wrapped(value, circular, band.low) : value);
}

double ChannelOptions::Credible(double value) const {
  if (circular == 0) return std::clamp(value, range.low, range.high);
  if (range.high - range.low >= circular) {
    // From 0 to 360, unless the range says -180 to 180 or the like.
    const bool from_zero = range.Holds(0) && range.Holds(circular);
    return Wrapped(value, circular,
                   from_zero ? 0 : (std::isinf(range.low) ? range.high - circular : range.low));
  }
  return Wrapped(
      std::clamp(NearestTurn(value, circular, (range.low + range.high) / 2), range.low, range.high),
      circular);
}

std::string ChannelOptions::Problem() const {
  for (const std::string& problem :
       {BandProblem("range", range), BandProblem("suspect_range", suspect_range),
        WindowProblem(*this), PeriodProblem(*this)}) {
    if (!problem.empty()) return problem;
  }
  if (suspect_range.low > range.high || suspect_range.high < range.low) {
    return "suspect_range lies outside range, but it is the inner band, of values that pass";
  }
  return {};
}

}  // namespace editq

#include "filter/detect/signal_type.h"

#include <bit>
#include <numeric>

namespace editq {
namespace {

constexpr double kTurnInTens = 36;
constexpr double kCounted = 8000;  // Counts are halved at this many samples.
constexpr double kMostlyZero = 0.7;
constexpr double kTrace = -1;  // Some networks write this for too little rain to measure.

double Rises(const ChannelProfile& profile) {
  return profile.samples - profile.holds - profile.falls;
}

bool IsNamedDirection(const ChannelOptions& options, const ChannelProfile& profile) {
  return StatedKind(options) == Kind::kDirection &&
         (options.kind || !profile.misnamed || profile.walked_out);
}

}  // namespace

void SignalType::SeeWideStep(const ChannelOptions& options, ChannelProfile& profile, double from,
                             double to) {
  const Baseline& baseline = profile.baseline;
  const bool named = IsNamedDirection(options, profile);
  if (!named && StatedKind(options)) return;
  const auto crosses = [&](double period) {
    const double origin = std::min(from, to) < 0 ? -period / 2 : 0;
    // A level that happens to lie near 360 may drop out to 0, but it doesn't wander by degrees.
    const bool wanders = named || (baseline.Step() > period / 500 && from != 0 && to != 0);
    return wanders && std::min({from, to, std::max(baseline.low, 0.0)}) >= origin &&
           std::max({from, to, baseline.high}) <= origin + period &&
           period - std::abs(to - from) < std::min(period / 4, 6 * baseline.Step());
  };
  wraps += crosses(kTurn) ? 1 : 0;
  wraps_in_tens += crosses(kTurnInTens) && from == std::rint(from) && to == std::rint(to) ? 1 : 0;
  ChoosePeriod(options, profile);
}

void SignalType::ChoosePeriod(const ChannelOptions& options, ChannelProfile& profile) const {
  const Baseline& baseline = profile.baseline;
  const Quantity* quantity = options.quantity.get();
  const bool named = IsNamedDirection(options, profile);
  const bool fits =
      baseline.high <= kTurn && baseline.low >= (baseline.high > kTurn / 2 ? 0 : -kTurn / 2);
  if (options.circular || (!named && StatedKind(options))) {
    profile.period = options.circular.value_or(0);
  } else if (named && quantity != nullptr && !quantity->unit.empty()) {
    profile.period = kTurn * quantity->scale;
  } else if (wraps_in_tens >= (named ? 1 : 2) && baseline.high <= kTurnInTens) {
    profile.period = kTurnInTens;
  } else {
    profile.period = named || (wraps > 0 && fits) ? kTurn : 0;
  }
}

void SignalType::CountFalls(const Examination& x) {
  if (slips > Rises(x.profile) / 4 + 8) {
    slips += std::popcount(x.features.falls);
    return;
  }
  for (std::uint32_t falls = x.features.falls; falls != 0; falls &= falls - 1) {
    const double* value = x.values + std::countr_zero(falls);
    ++(*value < value[-1] / 4 && *value >= 0 ? resets : slips);
  }
}

void SignalType::CountVisits(const Examination& x) {
  if (x.features.jumps == 0) {
    (samples_up > 0 ? samples_up : samples_down) += x.size;
    return;
  }
  const double jump = 2 * x.baseline.Jump();
  for (int i = 0; i < x.size; ++i) {
    const double rise = x.values[i] - x.values[i - 1];
    if (samples_up > 0 && std::abs(x.values[i] - base) < (top - base) / 4) {
      if (std::abs(top - upper_level) < (top - base) / 6) {
        ++(samples_up > 1 && samples_down > 2 ? stays : touches);
        upper_level = top;
      } else if (stays = std::floor(stays / 2); stays < 2) {
        // It takes more than one odd height to undo a long record.
        upper_level = top;
        stays = touches = 0;
      }
      samples_up = 0;
      samples_down = 1;
    } else if (rise > jump && (samples_up == 0 || rise > top - base)) {
      base = x.values[i - 1];
      top = x.values[i];
      samples_up = 1;
    } else {
      ++(samples_up > 0 ? samples_up : samples_down);
    }
  }
}

void SignalType::CountLeaps(const Examination& x) {
  if (2 * std::popcount(x.features.still) < x.size && x.size > 4) {
    run = 0;
    return;
  }
  for (int i = 0; i < x.size; ++i) {
    const double value = x.values[i];
    run = x.changes[i] == 0 ? run + 1 : 1;
    if (run <= 1) whole = whole && value == std::rint(value) && std::abs(value) < 1e15;
    if (run != 4) continue;
    const double leap = std::abs(value - std::exchange(held, value));
    if (whole && leap > 0)
      divisor = std::gcd(divisor, static_cast<std::uint32_t>(std::min(leap, 1e9)));
    leaps += leap > 2.5 * (whole ? divisor : x.baseline.resolution) ? 1 : 0;
  }
}

bool SignalType::IsTotal(const ChannelProfile& profile, bool named) const {
  const double rises = Rises(profile);
  const bool climbs =
      slips <= rises / 10 + (named ? 2 : 0) && profile.samples - profile.zeros >= 6 * resets + 12;
  // With no name to go by, a smooth rise may be a morning or a tide.
  return climbs && (named || (rises >= 5 + 2 * resets &&
                              (5 * profile.holds > profile.samples || rises > 1000)));
}

Kind SignalType::Classify(const Examination& x, std::optional<Kind> named) const {
  const ChannelProfile& profile = x.profile;
  if (profile.period > 0) return Kind::kDirection;
  if (named == Kind::kAmount || named == Kind::kTotal) {
    if (IsTotal(profile, true)) return Kind::kTotal;
    return profile.falls == 0 ? *named : Kind::kAmount;
  }
  if (named && named != Kind::kLevel && named != Kind::kDirection) return *named;
  if (!named && IsTotal(profile, false)) return Kind::kTotal;
  const Quantity* quantity = x.options.quantity.get();
  const bool rests = named && quantity != nullptr && std::ranges::count(quantity->rests, 0) > 0;
  if (!rests && profile.zeros > kMostlyZero * profile.samples && profile.zeros < profile.samples &&
      x.baseline.low >= kTrace) {
    return Kind::kAmount;
  }
  if (!named && leaps >= 4 && 4 * leaps >= profile.samples - profile.holds)
    return whole ? Kind::kState : Kind::kSwitching;
  return stays >= (named ? 6 : 3) + 3 * touches ? Kind::kSwitching : Kind::kLevel;
}

void SignalType::Learn(Examination& x) {
  ChannelProfile& profile = x.profile;
  const double period = profile.period;
  if (period > 0) ChoosePeriod(x.options, profile);
  if (x.features.low < -period / 100 && x.features.low >= -period / 2) profile.origin = -period / 2;
  profile.samples += x.size;
  profile.zeros += std::popcount(x.features.zeros);
  // What only a creeping correction moves has held.
  const double creep =
      x.features.smallest_rise < x.baseline.resolution / 4 ? x.baseline.Count() / 4 : 0;
  const auto has_held = [creep](double change) { return change >= 0 && change <= creep; };
  profile.holds += creep == 0
                       ? std::popcount(x.features.still)
                       : static_cast<int>(std::count_if(x.changes, x.changes + x.size, has_held));
  profile.falls += std::popcount(x.features.falls);
  if (profile.samples >= kCounted) {
    for (double* count : {&profile.samples, &profile.zeros, &profile.holds, &profile.falls, &resets,
                          &slips, &stays, &touches, &leaps})
      *count /= 2;
  }
  CountVisits(x);
  if (stays > 0) profile.second_level = upper_level;
  if (x.options.kind) return;
  const std::optional<Kind> stated = StatedKind(x.options);
  CountFalls(x);
  if (!stated) CountLeaps(x);
  const Kind before = std::exchange(profile.kind, Classify(x, stated));
  profile.by_behaviour = profile.kind != stated.value_or(Kind::kLevel);
  if (stated == Kind::kLevel && (before == Kind::kAmount || profile.kind == Kind::kAmount))
    profile.misnamed = profile.kind == Kind::kAmount;
}

}  // namespace editq

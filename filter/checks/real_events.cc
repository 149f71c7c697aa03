#include "filter/checks/real_events.h"

#include <algorithm>
#include <cmath>

#include "filter/detect/channel_profile.h"

namespace editq {
namespace {

constexpr std::size_t kAround = 15;
// A base below this share of the height is a signal that is off.
constexpr double kOffShare = 0.01;
constexpr double kShoulderShare = 0.25;

struct Bump {
  Bump(const SlidingWindow& w, std::size_t from, std::size_t length, std::size_t end)
      : y(w.series.y.data(), end),
        first(from),
        after(from + length),
        left(y[first > 0 ? first - 1 : after]),
        right(after < end ? y[after] : left),
        base((left + right) / 2),
        peak(std::ranges::max(y.subspan(first, length), {},
                              [this](double value) { return std::abs(value - base); })),
        height(std::abs(peak - base)) {}

  bool one_sided() const { return first == 0 || after == y.size(); }
  bool switches_on() const { return peak > 0 && std::abs(base) <= kOffShare * height; }
  bool switches_off() const { return base > 0 && std::abs(peak) <= kOffShare * height; }

  std::span<const double> y;
  std::size_t first;
  std::size_t after;
  double left;
  double right;
  double base;
  double peak;
  double height;
};

bool RisesFromZero(const Bump& bump) {
  if (bump.peak < 0 || (bump.left != 0 && bump.right != 0)) return false;
  const std::size_t from = Back(bump.first, kAround);
  const auto around = bump.y.subspan(from, std::min(bump.y.size(), bump.after + kAround) - from);
  return 2 * std::ranges::count(around, 0.0) >= std::ssize(around);
}

// A converter's reading is a whole number of its counts, and a count is seldom a round number.
bool IsOneCount(const Bump& bump, const Baseline& baseline) {
  if (baseline.resolution < 0.9 * bump.height) return false;
  const double counts = std::abs(bump.base) / bump.height;
  const double digits = bump.height / std::pow(10, std::floor(std::log10(bump.height)) - 1);
  return bump.left == bump.right && counts > 7.5 && std::abs(digits - std::rint(digits)) > 1e-6 &&
         std::abs(counts - std::rint(counts)) < std::min(0.1, 0.002 * counts);
}

// The signal already leans towards the run on both sides of it, so the run is only the tip.
bool HasShoulders(const Bump& bump) {
  if (bump.first < 3 || bump.after + 3 > bump.y.size()) return false;
  const auto leans = [&](double near, double middle, double far) {
    const double sign = bump.peak > bump.base ? 1 : -1;
    return sign * (near - far) > kShoulderShare * bump.height && sign * (near - middle) > 0;
  };
  return leans(bump.left, bump.y[bump.first - 2], bump.y[bump.first - 3]) &&
         leans(bump.right, bump.y[bump.after + 1], bump.y[bump.after + 2]);
}

PeakKind ClassifySwitchingPeak(const ChannelProfile& profile, const Bump& bump) {
  if (bump.switches_on() || bump.switches_off() || bump.one_sided() ||
      std::abs(bump.peak - profile.second_level) < bump.height / 4) {
    return PeakKind::kReal;
  }
  const double top = std::fmax(std::max(profile.baseline.high, bump.base), profile.second_level);
  const bool wild = bump.after - bump.first == 1 && std::abs(bump.peak) > 10 * std::abs(top);
  return wild ? PeakKind::kSpike : PeakKind::kDoubtful;
}

// Gusts and the edges of clouds may do anything within the channel's normal range, and somewhat
// more.
PeakKind ClassifyFlickeringPeak(const Baseline& baseline, const Bump& bump) {
  const double outside = baseline.Outside(bump.peak);
  if (bump.switches_on()) return PeakKind::kReal;
  if (!baseline.young() && outside > 2 * std::max(baseline.Span(), std::abs(bump.base)))
    return PeakKind::kSpike;
  return outside > baseline.Span() / 2 && bump.peak > bump.base ? PeakKind::kDoubtful
                                                                : PeakKind::kReal;
}

// A vane swings widely in a light wind.
PeakKind ClassifyDirectionPeak(const ChannelProfile& profile, const Bump& bump) {
  if (bump.height > std::max(3 * profile.tallest.value, profile.period / 12))
    return PeakKind::kSpike;
  return bump.height > profile.tallest.value ? PeakKind::kDoubtful : PeakKind::kReal;
}

}  // namespace

PeakKind ClassifyPeak(const SlidingWindow& w, std::size_t first, std::size_t length,
                      std::size_t end) {
  if (!w.options.automatic && !w.options.kind) return PeakKind::kSpike;
  const ChannelProfile& profile = w.profile;
  const Bump bump(w, first, length, end);
  const bool insisted = w.options.spike_is_set && !w.options.kind;
  const bool level = !profile.misnamed && StatedKind(w.options) == Kind::kLevel;
  if (!insisted) {
    if (profile.kind == Kind::kAmount && bump.peak >= 0) return PeakKind::kReal;
    if (profile.kind == Kind::kSwitching) return ClassifySwitchingPeak(profile, bump);
    if (!level && RisesFromZero(bump)) return PeakKind::kReal;
  }
  if (profile.kind == Kind::kTotal) {
    // After a glitch a total goes on from where it was. A day's rain may start again from zero, and
    // soon pass yesterday's.
    const bool restarts =
        (bump.left == 0 && bump.right == 0) ||
        (profile.zeros > 0 && std::abs(bump.right - bump.left) > bump.height / 20);
    if (restarts || bump.one_sided()) return PeakKind::kReal;
  }
  if (IsOneCount(bump, profile.baseline) || HasShoulders(bump)) return PeakKind::kReal;
  // A report on change ends in silence, and begins from it.
  if (bump.one_sided() && w.plan.look_ahead > 0) {
    if (!level && (bump.switches_on() || bump.switches_off())) return PeakKind::kReal;
    if (bump.height < 3 * std::abs(bump.base)) return PeakKind::kDoubtful;
  }
  if (!level && length > 1 && bump.switches_on() && profile.baseline.low >= 0)
    return PeakKind::kDoubtful;
  if (profile.kind == Kind::kFlickering) return ClassifyFlickeringPeak(profile.baseline, bump);
  return profile.kind == Kind::kDirection ? ClassifyDirectionPeak(profile, bump) : PeakKind::kSpike;
}

}  // namespace editq

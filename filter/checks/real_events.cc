#include "filter/checks/real_events.h"

#include <algorithm>
#include <cmath>

#include "filter/checks/kind.h"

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
bool IsOneCount(const Bump& bump, const Habit& habit) {
  if (habit.finest < 0.9 * bump.height) return false;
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

Hearing HearSwitching(const Nature& nature, const Bump& bump) {
  if (bump.switches_on() || bump.switches_off() || bump.one_sided() ||
      std::abs(bump.peak - nature.second_level) < bump.height / 4) {
    return Hearing::kReal;
  }
  const double top = std::fmax(std::max(nature.habit.high, bump.base), nature.second_level);
  const bool wild = bump.after - bump.first == 1 && std::abs(bump.peak) > 10 * std::abs(top);
  return wild ? Hearing::kFalse : Hearing::kDoubtful;
}

// Gusts and the edges of clouds may do anything within the channel's life, and somewhat more.
Hearing HearFlickering(const Habit& habit, const Bump& bump) {
  const double outside = habit.Outside(bump.peak);
  if (bump.switches_on()) return Hearing::kReal;
  if (!habit.young() && outside > 2 * std::max(habit.Span(), std::abs(bump.base)))
    return Hearing::kFalse;
  return outside > habit.Span() / 2 && bump.peak > bump.base ? Hearing::kDoubtful : Hearing::kReal;
}

// A vane swings widely in a light wind.
Hearing HearDirection(const Nature& nature, const Bump& bump) {
  if (bump.height > std::max(3 * nature.tallest.value, nature.period / 12)) return Hearing::kFalse;
  return bump.height > nature.tallest.value ? Hearing::kDoubtful : Hearing::kReal;
}

}  // namespace

Hearing Hear(const SlidingWindow& w, std::size_t first, std::size_t length, std::size_t end) {
  if (!w.options.automatic && !w.options.kind) return Hearing::kFalse;
  const Nature& nature = w.nature;
  const Bump bump(w, first, length, end);
  const bool insisted = w.options.spike_is_set && !w.options.kind;
  const bool level = !nature.misnamed && StatedKind(w.options) == Kind::kLevel;
  if (!insisted) {
    if (nature.kind == Kind::kAmount && bump.peak >= 0) return Hearing::kReal;
    if (nature.kind == Kind::kSwitching) return HearSwitching(nature, bump);
    if (!level && RisesFromZero(bump)) return Hearing::kReal;
  }
  if (nature.kind == Kind::kTotal) {
    // After a glitch a total goes on from where it was. A day's rain may start again from zero, and
    // soon pass yesterday's.
    const bool restarts = (bump.left == 0 && bump.right == 0) ||
                          (nature.zeros > 0 && std::abs(bump.right - bump.left) > bump.height / 20);
    if (restarts || bump.one_sided()) return Hearing::kReal;
  }
  if (IsOneCount(bump, nature.habit) || HasShoulders(bump)) return Hearing::kReal;
  // A report on change ends in silence, and begins from it.
  if (bump.one_sided() && w.plan.look_ahead > 0) {
    if (!level && (bump.switches_on() || bump.switches_off())) return Hearing::kReal;
    if (bump.height < 3 * std::abs(bump.base)) return Hearing::kDoubtful;
  }
  if (!level && length > 1 && bump.switches_on() && nature.habit.low >= 0)
    return Hearing::kDoubtful;
  if (nature.kind == Kind::kFlickering) return HearFlickering(nature.habit, bump);
  return nature.kind == Kind::kDirection ? HearDirection(nature, bump) : Hearing::kFalse;
}

}  // namespace editq

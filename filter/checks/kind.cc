#include "filter/checks/kind.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "filter/checks/archive.h"

namespace editq {
namespace {

constexpr double kTurn = 360;
constexpr double kTurnInTens = 36;
constexpr double kCounted = 8000;  // Counts are halved at this many samples.
constexpr double kMostlyZero = 0.7;
constexpr double kTrace = -1;  // Some networks write this for too little rain to measure.

// Each of these looks at single samples only in the blocks that may hold something for it.

// Steps across north.
struct Wraps {
  void See(Block& block, bool named) {
    const Habit& habit = block.nature.habit;
    const double low = std::min(habit.low, 0.0);
    const bool calm = block.nature.period == 0 && block.Summary().leap < 0.75 * kTurnInTens;
    if (calm || low < -kTurn / 2 || habit.high > kTurn) return;
    double last = habit.last;
    for (const double value : block.usable) {
      if (std::isnan(value)) continue;
      const double before = std::exchange(last, value);
      const auto crosses = [&](double period) {
        const double from = std::min(before, value) < 0 ? -period / 2 : 0;
        const double across = period - std::abs(value - before);
        // A level that happens to lie near 360 may drop out to 0, but it doesn't wander by degrees.
        const bool wanders = named || (habit.Usual() > period / 500 && before != 0 && value != 0);
        return wanders && std::min(before, value) >= from && habit.high <= from + period &&
               std::max(before, value) <= from + period &&
               across < std::min(period / 4, 6 * habit.Usual());
      };
      degrees += crosses(kTurn) ? 1 : 0;
      tens +=
          crosses(kTurnInTens) && value == std::rint(value) && before == std::rint(before) ? 1 : 0;
    }
  }
  void Fields(auto& visit) { visit(degrees, tens); }

  double degrees = 0;
  double tens = 0;
};

// Falls, told apart: a total may start again from near zero, but never slips.
struct Falls {
  bool Possible(double rises) const { return slips <= rises / 4 + 8; }
  void See(Block& block, double rises) {
    if (!Possible(rises)) {
      slips += block.Summary().falls;
    } else if (block.Summary().falls > 0) {
      double last = block.nature.habit.last;
      for (const double value : block.usable) {
        if (value < last) ++(value < last / 4 && value >= 0 ? resets : slips);
        if (!std::isnan(value)) last = value;
      }
    }
  }
  void Fields(auto& visit) { visit(resets, slips); }

  double resets = 0;
  double slips = 0;
};

// Jumps up to one level and down again. A pump stays at each for a while, and a stray echo seldom
// does.
struct Visits {
  void See(Block& block) {
    if (block.Summary().jumps == 0) {
      (dwell > 0 ? dwell : rest) += block.Summary().count;
      return;
    }
    const double jump = 2 * block.nature.habit.Jump();
    double last = block.nature.habit.last;
    for (const double value : block.usable) {
      if (std::isnan(value)) continue;
      const double before = std::exchange(last, value);
      if (dwell > 0 && std::abs(value - base) < (top - base) / 4) {
        if (!(std::abs(top - level) < (top - base) / 6)) {
          // One odd height doesn't undo a long record.
          stays = std::floor(stays / 2);
          if (stays < 2) *this = {.level = top, .top = top};
        } else {
          ++(dwell > 1 && rest > 2 ? stays : touches);
        }
        dwell = 0;
        rest = 1;
      } else if (value - before > jump && (dwell == 0 || value - before > top - base)) {
        base = before;
        top = value;
        dwell = 1;
      } else {
        ++(dwell > 0 ? dwell : rest);
      }
    }
  }
  void Fields(auto& visit) { visit(level, stays, touches, base, top, dwell, rest); }

  double level = kNoValue;
  double stays = 0;    // Returns to it for two samples or more,
  double touches = 0;  // and for one.
  double base = 0;     // Of the visit under way.
  double top = 0;
  double dwell = 0;
  double rest = 0;  // At the base, before it.
};

// Leaps from one held value to another, where a measurement would creep a count at a time.
struct Settings {
  void See(Block& block) {
    const Survey& survey = block.Summary();
    if (survey.holds == survey.changes) {
      run += survey.count;
    } else if (2 * survey.holds < survey.changes && survey.count > 4) {
      run = 0;
      return;
    }
    double last = block.nature.habit.last;
    for (std::size_t i = 0; i < block.size() && (i == 0 || survey.holds < survey.changes); ++i) {
      const double value = block.usable[i];
      if (std::isnan(value)) continue;
      whole = whole && value == std::rint(value) && std::abs(value) < 1e15;
      run = value == std::exchange(last, value) ? run + 1 : 1;
      if (run < 4) continue;
      if (whole && !std::isnan(held))
        count = std::gcd(count, static_cast<std::uint32_t>(
                                    std::llround(std::fmin(std::abs(value - held), 1e9))));
      leaps += std::abs(value - held) > 2.5 * (whole ? count : block.nature.habit.finest) ? 1 : 0;
      held = value;
    }
  }
  void Fields(auto& visit) { visit(run, held, leaps, whole, count); }

  double run = 0;
  double held = kNoValue;
  double leaps = 0;
  bool whole = true;
  std::uint32_t count = 0;  // That divides all the changes between whole numbers.
};

struct Conduct {
  static constexpr std::string_view kName = "kind";
  void Fields(auto& visit) { visit(wraps, falls, visits, settings); }

  Wraps wraps;
  Falls falls;
  Visits visits;
  Settings settings;
};

double Rises(const Nature& nature) { return nature.samples - 1 - nature.holds - nature.falls; }

void Count(const Survey& survey, Nature& nature, Conduct& conduct) {
  nature.samples += survey.count;
  nature.zeros += survey.zeros;
  nature.holds += survey.holds;
  nature.falls += survey.falls;
  if (nature.samples < kCounted) return;
  for (double* count : {&nature.samples, &nature.zeros, &nature.holds, &nature.falls,
                        &conduct.falls.resets, &conduct.falls.slips, &conduct.visits.stays,
                        &conduct.visits.touches, &conduct.settings.leaps})
    *count /= 2;
}

// 0 unless it is a direction.
double PeriodOf(const Block& block, const Wraps& wraps, bool named) {
  if (block.options.circular) return *block.options.circular;
  const Habit& habit = block.nature.habit;
  const Quantity* quantity = block.Measured();
  if (named && quantity != nullptr && !quantity->unit.empty()) return kTurn * quantity->scale;
  if (wraps.tens >= (named ? 1 : 2) && habit.high <= kTurnInTens) return kTurnInTens;
  const bool fits = habit.high <= kTurn && habit.low >= (habit.high > kTurn / 2 ? 0 : -kTurn / 2);
  return named || (wraps.degrees > 0 && fits) ? kTurn : 0;
}

bool IsTotal(const Nature& nature, const Falls& falls, bool named) {
  const double rises = Rises(nature);
  const bool climbs = falls.slips <= rises / 10 + (named ? 2 : 0) &&
                      nature.samples - nature.zeros >= 6 * falls.resets + 12;
  // With no name to go by, a smooth rise may be a morning or a tide.
  return climbs && (named || (rises >= 5 + 2 * falls.resets &&
                              (5 * nature.holds > nature.samples || rises > 1000)));
}

Kind Classify(const Block& block, const Conduct& conduct, std::optional<Kind> named) {
  const Nature& nature = block.nature;
  if (nature.period > 0) return Kind::kDirection;
  if (named == Kind::kAmount || named == Kind::kTotal) {
    if (IsTotal(nature, conduct.falls, true)) return Kind::kTotal;
    return nature.falls == 0 ? *named : Kind::kAmount;
  }
  if (named && named != Kind::kLevel && named != Kind::kDirection) return *named;
  if (!named && IsTotal(nature, conduct.falls, false)) return Kind::kTotal;
  const Quantity* quantity = block.options.quantity.get();
  const bool rests = named && quantity != nullptr && std::ranges::count(quantity->rests, 0) > 0;
  if (!rests && nature.zeros > kMostlyZero * nature.samples && nature.zeros < nature.samples &&
      nature.habit.low >= kTrace) {
    return Kind::kAmount;
  }
  const Settings& settings = conduct.settings;
  if (!named && settings.leaps >= 4 && 4 * settings.leaps >= nature.samples - nature.holds)
    return settings.whole ? Kind::kState : Kind::kSwitching;
  const Visits& visits = conduct.visits;
  return visits.stays >= (named ? 6 : 3) + 3 * visits.touches ? Kind::kSwitching : Kind::kLevel;
}

class KindCheck final : public CheckWith<Remembered<Conduct>> {
 public:
  KindCheck() : CheckWith(0, "kind") {}

  std::vector<Key> OwnKeys(ChannelOptions& o) override {
    using V = const Value&;
    return {{"auto", [&o](V v) { o.automatic = v.Boolean(); }},
            {"kind", [&o](V v) { o.kind = v.Choice<Kind>(kKindNames); }},
            {"quantity", [&o](V v) { o.quantity_name = v.Text(); }},
            {"unit", [&o](V v) { o.unit = v.Text(); }}};
  }

  std::string Describe(const ChannelOptions& options) const override {
    return options.automatic ? "auto" : "";
  }

 private:
  void Judge(Block& block, Remembered<Conduct>& conduct) const override {
    Nature& nature = block.nature;
    if (nature.habit.young()) nature.habit.Prime(block.usable, nature.period);
    if (nature.troubled) return;
    const std::optional<Kind> stated = StatedKind(block.options);
    const bool set = block.options.kind.has_value();
    const bool direction = stated == Kind::kDirection && (set || !nature.misnamed);
    if (direction || !stated) {
      // Once on the circle, only the raw values show whether the turn is a shorter one.
      if (nature.period == kTurn && nature.habit.high > kTurnInTens) {
        conduct.wraps.degrees = 1;
      } else {
        conduct.wraps.See(block, direction);
      }
      const double period = PeriodOf(block, conduct.wraps, direction);
      if (std::exchange(nature.period, period) != period) block.summary.reset();
      const double low = block.Summary().low;
      if (period > 0 && low < -period / 100 && low >= -period / 2) nature.origin = -period / 2;
    } else {
      nature.period = block.options.circular.value_or(0);
    }
    Count(block.Summary(), nature, conduct);
    conduct.visits.See(block);
    if (conduct.visits.stays > 0) nature.second_level = conduct.visits.level;
    if (set) return;
    conduct.falls.See(block, Rises(nature));
    if (!stated) conduct.settings.See(block);

    const Kind before = std::exchange(nature.kind, Classify(block, conduct, stated));
    nature.by_behaviour = nature.kind != stated.value_or(Kind::kLevel);
    if (stated == Kind::kLevel && (before == Kind::kAmount || nature.kind == Kind::kAmount))
      nature.misnamed = nature.kind == Kind::kAmount;
  }
};

std::string Behaviour(const Nature& nature) {
  switch (nature.kind) {
    case Kind::kAmount:
      return fmt::format("{:.0f}% of its samples are zero", 100 * nature.zeros / nature.samples);
    case Kind::kTotal:
      return "it only holds, rises or starts again";
    case Kind::kDirection:
      return fmt::format("it steps across the ends of {} to {}", nature.origin,
                         nature.origin + nature.period);
    case Kind::kSwitching:
      return "it jumps between levels, and stays at each";
    case Kind::kState:
      return "it leaps between whole numbers, and holds each";
    default:
      return "nothing in its behaviour says otherwise";
  }
}

}  // namespace

std::unique_ptr<Check> NewKindCheck() { return std::make_unique<KindCheck>(); }

std::optional<Kind> StatedKind(const ChannelOptions& options) {
  if (options.kind) return options.kind;
  if (options.circular > 0) return Kind::kDirection;
  return options.quantity ? options.quantity->kind : std::nullopt;
}

void ApplySettings(const ChannelOptions& options, Nature& nature) {
  if (options.automatic && !options.kind && !options.circular && nature.samples > 0) return;
  nature.kind = StatedKind(options).value_or(Kind::kLevel);
  nature.by_behaviour = false;
  if (options.circular || nature.kind != Kind::kDirection) {
    nature.period = options.circular.value_or(0);
  } else if (nature.period == 0) {
    nature.period = kTurn * (options.quantity ? options.quantity->scale : 1);
  }
}

std::string Explained(const ChannelOptions& options, const Nature& nature) {
  const Quantity* quantity = options.quantity.get();
  std::string why = Behaviour(nature);
  if (options.kind || options.circular > 0) {
    why = "that is set";
  } else if (!options.automatic && quantity == nullptr) {
    why = "auto is off";
  } else if (!nature.by_behaviour && quantity != nullptr && quantity->kind && !nature.misnamed) {
    why.clear();
  }
  std::string text(kKindNames[static_cast<std::size_t>(nature.kind)]);
  if (!why.empty()) text += ", as " + why;
  if (quantity == nullptr) return text;
  text += fmt::format("{} {}{}",
                      options.quantity_name.empty() ? "; its name says" : "; it is set to be",
                      quantity->name, quantity->unit.empty() ? "" : " in " + quantity->unit);
  return nature.misnamed ? text + ", but it doesn't behave so" : text;
}

}  // namespace editq

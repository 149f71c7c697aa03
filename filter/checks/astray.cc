#include "filter/checks/astray.h"

#include <algorithm>
#include <cmath>

#include "filter/checks/archive.h"
#include "filter/checks/offset.h"

namespace editq {
namespace {

// A channel must have lived this long for its life to mean much.
constexpr double kShortestLife = 500;
// Distances from that life, in its spans.
constexpr double kHomeSpans = 0.1;
constexpr double kAwaySpans = 0.5;
constexpr double kLostSpans = 3;
// No flood goes so far and recedes within so few samples.
constexpr double kBrief = 20;
// After so many samples a level is accepted: one that is merely away, and one that is lost.
constexpr double kNearStay = 2000;
constexpr double kLostStay = 4000;

struct Absence {
  static constexpr std::string_view kName = "astray";
  void Fields(auto& visit) { visit(length, since, blamed, entry, nearest, low, high); }

  double length = 0;  // 0 while the signal is at home.
  SampleNumber since = 0;
  SampleNumber blamed = 0;
  double entry = 0;    // The jump that it left by.
  double nearest = 0;  // That it has come to its life since.
  double low = 0;      // Of its values since.
  double high = 0;
};

class AstrayCheck final : public Automatic<CheckWith<Remembered<Absence>>> {
 public:
  AstrayCheck() : Automatic(kOffsetCheck, "astray", "offset") {}

 private:
  // A flood recedes, and a step that stays is not so far. This neither moves nor belongs.
  static bool IsLost(const Block& block, const Absence& away) {
    const Habit& habit = block.nature.habit;
    const bool dead = std::max(-away.low, away.high) < habit.low / 10;
    const bool has_life = habit.Span() > 20 * habit.Usual();
    return away.length >= kShortestOffset && away.high - away.low < away.nearest &&
           (dead || (has_life && away.nearest > kLostSpans * habit.Span()));
  }

  void Blame(Block& block, Absence& away, SampleNumber end) const {
    block.Blame(std::exchange(away.blamed, end), end, reason, Flag::kSuspect, away.entry);
  }

  void See(Block& block, std::size_t i, double change, Absence& away) const {
    const Habit& habit = block.nature.habit;
    const double value = block.usable[i];
    const double outside = habit.Outside(value);
    if (away.length == 0) {
      if (outside > kAwaySpans * habit.Span() &&
          std::abs(change) > std::max(2 * habit.Jump(), outside / 2))
        away = {1, block.Number(i), block.Number(i), change, outside, value, value};
    } else if (outside > kHomeSpans * habit.Span()) {
      ++away.length;
      away.nearest = std::min(away.nearest, outside);
      away.low = std::min(away.low, value);
      away.high = std::max(away.high, value);
    } else {
      const bool abrupt = std::abs(change) > std::max(habit.Jump(), std::abs(away.entry) / 4);
      if (away.length < kShortestOffset) {
        block.Distrust(away.since, block.Number(i));
      } else if (abrupt || away.blamed != away.since || away.length <= kBrief) {
        Blame(block, away, block.Number(i));
      }
      away.length = 0;
    }
  }

  void Judge(Block& block, Remembered<Absence>& away) const override {
    const Habit& habit = block.nature.habit;
    if (block.nature.kind != Kind::kLevel || habit.samples < kShortestLife) {
      away.length = 0;
      return;
    }
    if (away.length == 0 && block.Summary().jumps == 0) return;
    double last = habit.last;
    for (std::size_t i = 0; i < block.size(); ++i) {
      if (!std::isnan(block.usable[i]))
        See(block, i, block.usable[i] - std::exchange(last, block.usable[i]), away);
    }
    if (away.length == 0) return;
    // In the end the new level is the channel's life: soon if it is near, and otherwise once it
    // has outlasted the old one.
    const bool lost = IsLost(block, away);
    if (away.length > (lost ? std::max(habit.samples - away.length, kLostStay) : kNearStay)) {
      if (lost) Blame(block, away, block.end());
      away.length = 0;
      return;
    }
    block.astray = true;
    block.Hold(away.blamed);
  }

  void Conclude(Block& block, Remembered<Absence>& away) const override {
    if (away.length > 0 && IsLost(block, away) && Earlier(away.blamed, block.held_from))
      Blame(block, away, block.held_from);
  }
};

}  // namespace

std::unique_ptr<Check> NewAstrayCheck() { return std::make_unique<AstrayCheck>(); }

}  // namespace editq

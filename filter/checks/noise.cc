#include "filter/checks/noise.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "filter/checks/archive.h"

namespace editq {
namespace {

// A change is loud at this many usual ones, and a stretch ends after this many that aren't.
constexpr double kLoud = 4;
constexpr double kQuiet = 6;
constexpr double kShortestNoise = 28;
// A stretch this long is judged without waiting for its end. One of the longest is the new habit.
constexpr double kLongNoise = 400;
constexpr double kLongestNoise = 4000;
// White noise would give 0.5 for the share of a change that the next undoes, and 1.57 for the mean
// square over the squared mean.
constexpr double kUndoing = 0.25;
constexpr double kEvenness = 2;
constexpr double kRoughTimes = 8;
constexpr double kLoudShare = 0.68;

// The changes since a loud one, up to the last that was.
struct Racket {
  void Fields(auto& visit) { visit(changes, loud, sum, squares, products); }

  double changes = 0;
  double loud = 0;
  double sum = 0;
  double squares = 0;
  double products = 0;  // Of each change and the one before.
};

struct Roughness {
  static constexpr std::string_view kName = "noise";
  void Fields(auto& visit) { visit(all, upto_loud, usual, last_change, since, until, blamed); }

  Racket all;
  Racket upto_loud;
  double usual = 0;  // Before it began.
  double last_change = 0;
  SampleNumber since = 0;
  SampleNumber until = 0;
  SampleNumber blamed = 0;
};

class NoiseCheck final : public Automatic<CheckWith<Remembered<Roughness>>> {
 public:
  NoiseCheck() : Automatic(kNoiseCheck, "noise") {}

  std::string Evidence(const Fault& fault) const override {
    return fmt::format("For {} it scattered at random, {:.0f} times as widely as just before.",
                       Counted(fault.samples, "sample"), fault.figure);
  }

 private:
  // Weather wanders, comes in bursts and builds up. Electrical noise is even, and forgets each
  // sample by the next, so that a change tends to undo the last.
  static bool IsNoise(const Roughness& state) {
    const Racket& r = state.upto_loud;
    const double mean = r.sum / r.changes;
    return r.changes >= kShortestNoise && mean > kRoughTimes * state.usual &&
           r.loud > kLoudShare * r.changes && r.products < -kUndoing * r.squares &&
           r.squares / r.changes < kEvenness * mean * mean;
  }

  void Weigh(Block& block, Roughness& state) const {
    if (!IsNoise(state)) return;
    const Racket& r = state.upto_loud;
    block.Blame(std::exchange(state.blamed, state.until), state.until, reason, Flag::kSuspect,
                r.sum / r.changes / state.usual);
  }

  void See(Block& block, SampleNumber sample, double change, Roughness& state) const {
    Racket& all = state.all;
    if (all.changes == 0) {
      state.usual = block.nature.habit.Usual();
      if (!(std::abs(change) > kLoud * state.usual)) return;
      state.since = state.blamed = sample;
      state.last_change = 0;
    }
    ++all.changes;
    all.sum += std::abs(change);
    all.squares += change * change;
    all.products += change * std::exchange(state.last_change, change);
    if (std::abs(change) > kLoud * state.usual) {
      ++all.loud;
      state.upto_loud = all;
      state.until = sample;
    }
    if (all.changes - state.upto_loud.changes < kQuiet && all.changes < kLongestNoise) return;
    Weigh(block, state);
    all = {};
  }

  void Judge(Block& block, Remembered<Roughness>& state) const override {
    const Habit& habit = block.nature.habit;
    if (block.nature.kind != Kind::kLevel || habit.samples < 100) {
      state.all = {};
      return;
    }
    if (state.all.changes == 0 && block.Summary().leap <= kLoud * habit.Usual()) return;
    double last = habit.last;
    for (std::size_t i = 0; i < block.size(); ++i) {
      const double value = block.usable[i];
      if (!std::isnan(value))
        See(block, block.Number(i), value - std::exchange(last, value), state);
    }
    if (state.all.changes == 0) return;
    if (state.all.changes > kLongNoise) Weigh(block, state);
    block.troubled = block.troubled || IsNoise(state);
    block.Hold(state.blamed);
  }

  void Conclude(Block& block, Remembered<Roughness>& state) const override {
    if (state.all.changes > 0) Weigh(block, state);
  }
};

}  // namespace

std::unique_ptr<Check> NewNoiseCheck() { return std::make_unique<NoiseCheck>(); }

}  // namespace editq

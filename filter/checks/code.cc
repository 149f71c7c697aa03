#include "filter/checks/code.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "filter/checks/archive.h"
#include "filter/checks/spike.h"

namespace editq {
namespace {

constexpr double kLeastCode = 85;

enum class Fame : std::uint8_t { kNone, kPossible, kLikely, kProven };

Fame FameOf(double value) {
  // Overflows of 16 and 32 bits, also in tenths and hundredths; Campbell's and others' limits.
  static constexpr std::array kLikely{
      32767.0,   32768.0,      3276.7,       3276.8,      327.67,  327.68,  65535.0,
      6553.5,    655.35,       6999.0,       7999.0,      8888.0,  888.8,   7777.0,
      9999.0,    999.99,       9999.9,       9999.99,     99999.0, 99999.9, 999999.0,
      9999999.0, 2147483647.0, 2147483648.0, 4294967295.0};
  // These may as well be readings: 85 and -127 are a one-wire thermometer's.
  static constexpr std::array kPossible{85.0,  -127.0, 99.0,  -99.0, 99.9,
                                        99.99, 255.0,  999.0, 999.9};
  static constexpr std::array kLikelyBelowZero{-99.9, -99.99, -999.0, -999.9, -1e4, -1e5, -1e6};
  const double size = std::abs(value);
  if (size < kLeastCode) return Fame::kNone;
  if (size >= 1e20 || std::ranges::count(kLikely, size) > 0 ||
      std::ranges::count(kLikelyBelowZero, value) > 0) {
    return Fame::kLikely;
  }
  return std::ranges::count(kPossible, value) > 0 ? Fame::kPossible : Fame::kNone;
}

struct Constants {
  static constexpr std::string_view kName = "code";
  void Fields(auto& visit) { visit(good, code, held, since, run, doubted); }

  double good = kNoValue;  // The last value that was no code.
  double code = kNoValue;  // The last that proved to be one.
  double held = kNoValue;  // One that is in question,
  SampleNumber since = 0;  // from this sample,
  double run = 0;          // for this many.
  bool doubted = false;    // It came first, with nothing to compare it to.
};

class CodeCheck final : public Automatic<CheckWith<Remembered<Constants>>> {
 public:
  CodeCheck() : Automatic(kCodeCheck, "code") {}

  std::string Evidence(const Fault& fault) const override {
    return "It read " + ValuesText(fault.low, fault.high) +
           ", a fill code rather than a measurement.";
  }

  bool NeedsOrder() const override { return false; }

 private:
  static constexpr double kShortestConstant = 4;
  static constexpr double kFarSpans = 3;

  // Whether the value, coming after `good`, is too far from it to be a reading.
  static bool IsFar(const Block& block, double value, double good, Fame fame) {
    const Nature& nature = block.nature;
    const Habit& habit = nature.habit;
    const double jump = std::abs(value - good);
    // A constant's life is the one value, whatever jumps it has shown.
    const bool still = habit.finest >= jump / 2 || std::isinf(habit.low);
    // The signal may since have come to pass through it.
    if (fame == Fame::kProven)
      return jump > std::min(std::abs(value) / 50, habit.Jump()) &&
             (habit.Outside(value) > 0 || FameOf(value) == Fame::kLikely);
    if (fame == Fame::kLikely) {
      return jump > std::abs(value) / 4 &&
             (still || (jump > habit.Jump() && habit.Outside(value) > 0));
    }
    const bool steady = nature.kind == Kind::kLevel || nature.kind == Kind::kDirection;
    if (fame == Fame::kPossible && std::abs(value) > 900 && (still || !steady))
      return std::abs(good) < 100 && (nature.kind == Kind::kLevel || nature.kind == Kind::kAmount);
    return steady && jump > 2 * habit.Jump() &&
           habit.Outside(value) > (fame == Fame::kNone ? kFarSpans : 1) * habit.Span();
  }

  void FailHeld(Block& block, Constants& state, SampleNumber end) const {
    block.notes.Revisit(state.since, end, [this](Note& note) {
      if (!note.verdict.keeps_value() && (note.verdict.failures & kSpikeCheck) == 0) return;
      note.verdict.Fail(reason);
      note.excused = ~(reason | kTimeCheck | kValueChecks) | kSpikeCheck;
    });
    state.code = state.held;
    state.run = 0;
  }

  void See(Block& block, std::size_t i, Constants& state) const {
    const double value = block.usable[i];
    if (state.run > 0 && value != state.held) {
      // What came first is now seen to be a reading after all.
      if (state.doubted && std::abs(value - state.held) < std::abs(state.held) / 4) {
        block.notes.Revisit(state.since, block.Number(i),
                            [this](Note& note) { note.excused |= reason; });
        state.good = state.held;
      }
      if (!state.doubted) state.good = state.held;
      state.run = 0;
    }
    const Fame fame = value == state.code ? Fame::kProven : FameOf(value);
    const bool first = std::isnan(state.good);
    // Zero is how a pump is off, and a valve shut.
    const bool lively = value != 0 && 2 * block.nature.holds < block.nature.samples;
    const bool suspected =
        first ? fame == Fame::kLikely
              : (fame != Fame::kNone || lively) && IsFar(block, value, state.good, fame);
    if (!suspected) {
      if (block.in_order) state.good = value;
      state.run = 0;
      return;
    }
    if (fame != Fame::kNone) block.Fail(i, reason);
    if (fame == Fame::kLikely && !first) state.code = value;
    if (!block.in_order || (fame != Fame::kNone && !first)) return;
    if (state.run++ == 0) {
      state.held = value;
      state.since = block.Number(i);
      state.doubted = first;
    }
    if (first || state.run < kShortestConstant) return;
    FailHeld(block, state, block.Number(i));
    block.Fail(i, reason);
  }

  void Judge(Block& block, Remembered<Constants>& state) const override {
    if (block.nature.kind == Kind::kState) return;
    const Habit& habit = block.nature.habit;
    const Survey& survey = block.Summary();
    // On a circle, a code is no farther than any other value.
    const bool quiet =
        state.run == 0 && state.good == habit.last && block.in_order && !habit.young() &&
        survey.jumps == 0 && survey.leap < 20 + 4 * habit.step &&
        (block.nature.period == 0 || std::max(-survey.low, survey.high) <= block.nature.period);
    if (quiet) {
      state.good = survey.last;
      return;
    }
    const double near_jump = 2 * habit.Jump();
    for (std::size_t i = 0; i < block.size(); ++i) {
      const double value = block.usable[i];
      // No kind of code is so near the last good value.
      const bool near =
          std::abs(value - state.good) <= near_jump && value != state.code &&
          (std::abs(value) < kLeastCode || std::abs(value - state.good) <= std::abs(value) / 4);
      if (near && state.run == 0 && block.in_order) {
        state.good = value;
      } else if (!std::isnan(value)) {
        See(block, i, state);
      }
    }
    if (state.run > 0) block.Hold(state.since);
  }
};

}  // namespace

std::unique_ptr<Check> NewCodeCheck() { return std::make_unique<CodeCheck>(); }

}  // namespace editq

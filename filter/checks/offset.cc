#include "filter/checks/offset.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "core/excursions.h"
#include "filter/checks/archive.h"
#include "filter/checks/esd.h"

namespace editq {
namespace {

// Jumps are paired once this many samples have passed without another, or this many have come.
constexpr SampleNumber kCalm = 32;
constexpr std::size_t kMostJumps = 64;
// A jump that has not come back by then was a step.
constexpr SampleNumber kPatience = 2000;
constexpr std::uint32_t kLongOffset = 350;
constexpr std::uint32_t kLongestStray = 8;
constexpr double kLongestVisit = 10;
// Shares of a jump: what may be left of it when the signal is back, and by what two alike differ.
constexpr double kBack = 0.2;
constexpr double kAlike = 0.25;
// The least size of a jump, in usual changes, and the largest change beside it, as a share of it:
// for a stray to a second track, an offset, and one so plain that its length doesn't matter.
constexpr double kStrayTimes = 10;
constexpr double kStrayBeside = 0.3;
constexpr double kOffsetTimes = 12;
constexpr double kOffsetBeside = 0.2;
constexpr double kPlainTimes = 25;
constexpr double kPlainBeside = 0.1;
// Short of that, and for any direction, other channels must jump at the same time.
constexpr double kDoubtedBeside = 0.25;
constexpr double kDirectionTimes = 15;

struct Jumps {
  static constexpr std::string_view kName = "offset";
  void Fields(auto& visit) {
    visit(open, paired, changes[0], changes[1], changes[2], interval, missed);
  }

  std::vector<Jump> open;
  bool paired = true;               // As far as they can be.
  std::array<double, 3> changes{};  // The last sizes, newest first, with 0 for a jump.
  double interval = Band::kOpen;    // Between samples, when there is no gap.
  double missed = 0;                // Samples with no usable value since the last that had one.
};

// Weather builds up and dies away, so the changes beside its jumps are large too.
bool IsAbrupt(const Jump& jump, double share) {
  return jump.last - jump.first <= 1 && jump.beside < share * std::abs(jump.size());
}

bool AreAlike(const Excursion& a, const Excursion& b) {
  return std::abs(a.out.size() - b.out.size()) < kAlike * std::abs(a.out.size());
}

class OffsetCheck final : public Automatic<CheckWith<Remembered<Jumps>>> {
 public:
  OffsetCheck() : Automatic(kOffsetCheck, "offset") {}

  std::string Evidence(const Fault& fault) const override {
    return fmt::format("It jumped by {:+.3g}, far more than it moves, and read {} for {}.",
                       fault.figure, ValuesText(fault.low, fault.high),
                       Counted(fault.samples, "sample"));
  }

 private:
  // Short excursions to one other track, too many to be spikes by chance.
  static bool IsDense(std::span<const Excursion> all, const Excursion& one) {
    std::size_t alike = 0;
    bool close = false;
    for (const Excursion& other : all) {
      if (other.jumps != 2 || !AreAlike(one, other)) continue;
      ++alike;
      close = close || other.out.first - one.back.last - 1 < 3 ||
              one.out.first - other.back.last - 1 < 3;
    }
    return one.jumps == 2 && 2 * alike > all.size() && alike >= (close ? 2 : 3);
  }

  // Each sample is as plainly wrong as a spike, and its neighbours on the first track are good.
  void FailStrays(Block& block, const Excursion& excursion) const {
    const double length = excursion.length() + 1.0;
    const double from = excursion.out.before;
    const double rise = excursion.back.after - from;
    const bool replace = block.options.replace.value_or(block.nature.period == 0);
    block.notes.Revisit(excursion.out.first, excursion.back.last, [&](Note& note) {
      if (!note.verdict.keeps_value() && note.verdict.failures != kSpikeCheck) return;
      note.verdict.Fail(reason);
      note.excused |= kSpikeCheck | kEsdCheck;
      note.figure = excursion.out.size();
      const double share = (note.sample - excursion.out.first + 1) / length;
      const Rounded rounded =
          RoundedToError(from + share * rise, excursion.out.usual * std::sqrt(length / 2));
      if (!replace) return;
      note.verdict.estimate =
          std::clamp(rounded.value, std::min(from, from + rise), std::max(from, from + rise));
      note.verdict.uncertainty = rounded.error;
    });
  }

  // Returns whether it was flagged.
  bool Weigh(Block& block, std::span<const Excursion> all, const Excursion& excursion) const {
    const double size = std::min(std::abs(excursion.out.size()), std::abs(excursion.back.size()));
    const double times = size / std::max(excursion.out.usual, excursion.back.usual);
    if (block.nature.kind == Kind::kTotal) {
      // A meter that drops out goes on where it was, and a reset doesn't.
      const double gain = excursion.back.after - excursion.out.before;
      if (excursion.out.size() > 0 || gain < 0 || gain > size / 50 || excursion.jumps > 2 ||
          excursion.length() < kShortestOffset)
        return false;
    } else if (block.nature.kind == Kind::kLevel && excursion.length() <= kLongestStray &&
               times > kStrayTimes && IsAbrupt(excursion.out, kStrayBeside) &&
               IsAbrupt(excursion.back, kStrayBeside) && IsDense(all, excursion)) {
      FailStrays(block, excursion);
      return true;
    }
    if (excursion.length() < kShortestOffset) {
      // Spikes of all heights hide each other from the spike test, if they are many.
      if (all.size() < 3 || times < kPlainTimes || block.nature.kind != Kind::kLevel) return false;
      block.Distrust(excursion.out.first, excursion.back.last);
      return true;
    }
    const auto abrupt = [&](double share) {
      return IsAbrupt(excursion.out, share) && IsAbrupt(excursion.back, share);
    };
    const double mismatch = std::abs(excursion.out.size() + excursion.back.size()) / size;
    if (!abrupt(kDoubtedBeside) || (excursion.length() > kCalm && mismatch > 2 * kBack))
      return false;
    const SampleNumber from = excursion.out.first;
    block.Doubt(from, from + 1, kOnset, excursion.out.size());
    // Over a long time, two unrelated steps may match by chance.
    const double drift = std::abs(excursion.back.after - excursion.out.before) / size;
    // From one visit to the next, it is a probe that was put in wrongly.
    const bool plain = (times > kPlainTimes && abrupt(kPlainBeside)) ||
                       (excursion.out.at_visit && excursion.back.at_visit);
    const bool loose =
        excursion.length() > kLongOffset ? !plain || drift > 0.5 : !plain && drift > 3;
    if (block.nature.period > 0 && times < kDirectionTimes) return false;
    if (times < kOffsetTimes || !abrupt(kOffsetBeside) || loose || block.nature.period > 0) {
      block.Doubt(from, excursion.back.last, reason, excursion.out.size());
      return false;
    }
    block.Blame(from, excursion.back.last, reason, Flag::kSuspect, excursion.out.size());
    // Well within it, a spike's neighbours are as good as the values that `clean` keeps.
    if (excursion.length() > kCalm) {
      block.notes.Revisit(from + kShortestOffset, excursion.back.last - kShortestOffset,
                          [](Note& note) { note.unsupported = false; });
    }
    return true;
  }

  void Pair(Block& block, Jumps& state) const {
    state.paired = true;
    SampleNumber taken = state.open[0].first;
    // With more jumps to come, the last is no return to stay.
    const bool crowded = state.open.size() >= kMostJumps;
    if (crowded)
      state.open.push_back(
          {state.open.back().last + 1, state.open.back().last + 1, 0, Band::kOpen});
    for (bool first = true; first || !crowded; first = false) {
      const std::vector<Excursion> all = TakeExcursions(state.open, kBack);
      if (all.empty()) break;
      taken = all.back().back.last;
      bool flagged = false;
      for (std::size_t i = 0; i < all.size(); ++i) {
        const bool before = std::exchange(flagged, Weigh(block, all, all[i]));
        if (!before || !flagged) continue;
        // To the spike test, good samples between two bad runs look like the odd ones.
        block.notes.Revisit(all[i - 1].back.last, all[i].out.first, [](Note& note) {
          note.excused |= kSpikeCheck | kEsdCheck;
          note.unsupported = true;
        });
      }
    }
    std::vector<Jump>& open = state.open;
    if (crowded) {
      open.pop_back();
      std::erase_if(open, [&](const Jump& jump) { return Earlier(jump.first, taken); });
      return;
    }
    // Only a clean step is worth waiting for.
    for (std::size_t i = 1; i < open.size(); ++i) {
      if (open[i].first - open[i - 1].last > 3) continue;
      open[i].beside = std::max(open[i].beside, std::abs(open[i - 1].size()));
      open[i - 1].beside = std::max(open[i - 1].beside, std::abs(open[i].size()));
    }
    std::erase_if(open, [&](const Jump& jump) {
      return block.end() - jump.last > kCalm && !IsAbrupt(jump, kDoubtedBeside);
    });
  }

  void Wait(Block& block, Jumps& state, SampleNumber now) const {
    if (state.open.empty()) return;
    if (!state.paired && (now - state.open.back().last > kCalm || state.open.size() >= kMostJumps))
      Pair(block, state);
    const std::size_t room = state.open.size() >= kMostJumps ? kMostJumps / 2 : kMostJumps;
    while (!state.open.empty() &&
           (now - state.open[0].last > kPatience || state.open.size() > room)) {
      state.open.erase(state.open.begin());
    }
  }

  void See(Block& block, std::size_t i, double change, Jumps& state) const {
    const SampleNumber sample = block.Number(i);
    const bool jumps = std::abs(change) > block.nature.habit.Jump();
    const double size = jumps || std::isnan(change) ? 0 : std::abs(change);
    Jump* latest = state.open.empty() ? nullptr : &state.open.back();
    if (jumps && latest != nullptr && latest->last + 1 == sample && latest->size() * change > 0) {
      latest->last = sample;
      latest->after += change;
    } else if (jumps) {
      Wait(block, state, sample);
      // Nobody saw how it moved across a gap.
      const double unseen = state.missed + block.Step(i) / state.interval - 1;
      const bool seen = unseen < kLongestVisit;
      state.open.push_back(
          {sample, sample, block.usable[i] - change, block.usable[i], block.nature.habit.Usual(),
           seen ? std::ranges::max(state.changes) : std::abs(change) / 3, seen && unseen > 0.5});
      state.paired = false;
    }
    for (auto jump = state.open.rbegin(); jump != state.open.rend() && sample - jump->last <= 3;
         ++jump)
      jump->beside = std::max(jump->beside, size);
    state.changes = {size, state.changes[0], state.changes[1]};
  }

  static std::size_t NextJump(const Block& block, std::size_t i, double last) {
    const double jump = block.nature.habit.Jump();
    for (; i < block.size(); last = block.usable[i++]) {
      if (std::abs(block.nature.Change(last, block.usable[i])) > jump) break;
    }
    return i;
  }

  void Judge(Block& block, Remembered<Jumps>& state) const override {
    const Nature& nature = block.nature;
    if (nature.kind != Kind::kLevel && nature.kind != Kind::kDirection &&
        nature.kind != Kind::kTotal)
      return state.open.clear();
    const bool whole = block.ordinary && block.usable.data() == block.values.data();
    double last = nature.habit.last;
    std::size_t next_jump = 0;
    for (std::size_t i = 0; i < block.size(); ++i) {
      // Only the changes beside a jump matter, and the block's last ones.
      if (whole && i >= next_jump &&
          (state.open.empty() || block.Number(i) - state.open.back().last > 3)) {
        next_jump = block.Summary().jumps == 0 ? block.size() : NextJump(block, i, last);
        if (next_jump > i + state.changes.size()) {
          i = next_jump - state.changes.size();
          last = block.usable[i - 1];
        }
      }
      const double value = block.usable[i];
      if (!std::isnan(value))
        See(block, i, nature.Change(std::exchange(last, value), value), state);
      state.missed = std::isnan(value) ? state.missed + 1 : 0;
    }
    if (block.first_step > 0)
      state.interval = std::min(block.Step(block.size() - 1), 1.5 * state.interval);
    Wait(block, state, block.end());
    for (Jump& jump : state.open) {
      const bool home = block.Summary().low <= jump.before && jump.before <= block.Summary().high;
      if (home && block.first - jump.last - 100 < kPatience)
        jump.beside = std::max(jump.beside, 0.15 * std::abs(jump.size()));
    }
    if (!state.open.empty()) block.Hold(state.open[0].first);
  }

  void Conclude(Block& block, Remembered<Jumps>& state) const override {
    if (!state.paired && !state.open.empty() && Earlier(state.open[0].first, block.held_from))
      Pair(block, state);
  }
};

}  // namespace

std::unique_ptr<Check> NewOffsetCheck() { return std::make_unique<OffsetCheck>(); }

}  // namespace editq

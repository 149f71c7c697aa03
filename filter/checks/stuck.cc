#include "filter/checks/stuck.h"

#include <fmt/core.h>

#include <algorithm>
#include <bit>
#include <cmath>

#include "filter/checks/archive.h"

namespace editq {
namespace {

constexpr double kDaySeconds = 86400;
// How long a channel of no known quantity may rest, or may never have moved.
constexpr double kUsualRestSeconds = 7 * kDaySeconds;
constexpr double kRecentSamples = 250;
constexpr double kLongMemory = 30'000;
// After a dead sensor has twitched, so many samples of the old value show that it is still dead.
constexpr SampleNumber kLongestTwitch = 48;
// A hold is a fault, without waiting for its end, at this many times the channel's longest, at the
// time in which it usually moves by this many counts, and never below these lengths.
constexpr double kSureTimes = 4;
constexpr double kSlowCounts = 12;
constexpr double kSureHold = 24;
constexpr double kSureBand = 64;
// One that has ended is set against the longest of late: it is suspect, or else in doubt.
constexpr double kEndedHold = 12;
constexpr double kEndedTimes = 3.5;
constexpr double kDoubtedHold = 10;
constexpr double kDoubtedTimes = 3;
constexpr double kShortestIcing = 18;
// A band is tiny when this many fit into the channel's usual change.
constexpr double kBandsInStep = 4;
// A vane that has seized still rattles.
constexpr double kBandsInCircle = 24;

// The latest samples that lie within a tolerance of the first of them.
struct Hold {
  void Fields(auto& visit) { visit(value, length, since, start, entry, blamed, flag); }

  double value = kNoValue;
  double length = 0;
  SampleNumber since = 0;
  Nanoseconds start = 0;
  double entry = 0;         // The change that led to it.
  SampleNumber blamed = 0;  // The samples before this one have the flag.
  Flag flag = Flag::kPass;
};

// One kind of hold, and how long the earlier ones were.
struct Holds {
  void Fields(auto& visit) {
    visit(hold, longest, lately, before, counted, rest_seconds, rest_value, dead_value, dead_until,
          dead_flag);
  }

  Hold hold;
  double longest = 1;
  double lately = 1;  // The longest in the last `counted` samples,
  double before = 1;  // and in the 250 before those.
  double counted = 0;
  double rest_seconds = 0;       // The longest rest.
  double rest_value = kNoValue;  // A limit of its own that it has rested at.
  double dead_value = kNoValue;  // Of the last fault, which ended here.
  SampleNumber dead_until = 0;
  Flag dead_flag = Flag::kPass;
};

struct Stillness {
  static constexpr std::string_view kName = "stuck";
  void Fields(auto& visit) { visit(equal, banded, last_time); }

  Holds equal;
  Holds banded;
  Nanoseconds last_time = 0;
};

// Judges one kind of hold through one block.
class HoldJudge {
 public:
  HoldJudge(Block& block, Holds& holds, double tolerance)
      : block_(block),
        habit_(block.nature.habit),
        holds_(holds),
        hold_(holds.hold),
        tolerance_(tolerance) {}

  void Run(Nanoseconds last_time) {
    const Survey& survey = block_.Summary();
    const bool whole = survey.count == static_cast<double>(block_.size()) && block_.size() < 64;
    last_time = tolerance_ == 0 && survey.holds > 0 && whole && block_.nature.period == 0
                    ? FollowEqual(last_time)
                    : Follow(last_time);
    Age();
    if (hold_.length >= kShortest) Grade(block_.end(), last_time);
    block_.astray =
        block_.astray || (hold_.length >= 12 && hold_.value < std::min(habit_.low, 0.0));
    block_.troubled = block_.troubled || hold_.flag != Flag::kPass;
    if (hold_.length > 0 && hold_.flag != Flag::kFail && MayBeBlamed())
      block_.Hold(hold_.blamed == hold_.since || hold_.length < FailLength() ? hold_.since
                                                                             : block_.end());
    if (Twitched(block_.end())) block_.Hold(holds_.dead_until);
  }

 private:
  static constexpr double kShortest = 4;

  void Begin(std::size_t i, double last) {
    hold_ = {block_.usable[i], 1, block_.Number(i), block_.times[i], block_.usable[i] - last,
             block_.Number(i)};
  }

  void Break(std::size_t i, double last, Nanoseconds last_time) {
    if (hold_.length >= kShortest) End(block_.Number(i), last_time, block_.usable[i] - last);
    holds_.lately = std::max(holds_.lately, hold_.length < kShortest ? hold_.length : 0);
  }

  // The same as Follow, for exact holds with no value missing. A coarse sensor has many short ones,
  // which this steps over.
  Nanoseconds FollowEqual(Nanoseconds last_time) {
    static_assert(kShortest == 4);
    const std::span<const double> values = block_.usable;
    std::uint64_t same = 0;  // Bit i: the value after i equals it.
    for (std::size_t i = values.size() - 1; i > 0; --i)
      same = 2 * same + (values[i] == values[i - 1] ? 1 : 0);
    const std::uint64_t below_last = (std::uint64_t{1} << (values.size() - 1)) - 1;
    const std::uint64_t last_start = std::uint64_t{1} << std::bit_width(~same & below_last);
    const std::uint64_t starts = (same & (same >> 1) & (same >> 2)) | last_start;
    for (std::size_t i = 0; i < values.size();) {
      if (values[i] != hold_.value || i > 0) {
        Break(i, i > 0 ? values[i - 1] : habit_.last, i > 0 ? block_.times[i - 1] : last_time);
        const auto short_ones = static_cast<std::size_t>(std::countr_zero(starts >> i));
        const std::uint64_t pairs = (same >> i) & ((std::uint64_t{1} << short_ones) - 1);
        holds_.lately = std::max(
            holds_.lately, 1.0 + (pairs != 0 ? 1 : 0) + ((pairs & (pairs >> 1)) != 0 ? 1 : 0));
        i += short_ones;
        Begin(i, i > 0 ? values[i - 1] : habit_.last);
      } else {
        ++hold_.length;
      }
      const int more = std::countr_one(same >> i);
      hold_.length += more;
      i += static_cast<std::size_t>(more) + 1;
    }
    return block_.times.back();
  }

  // Takes the hold through the block, and returns the time of its last value.
  Nanoseconds Follow(Nanoseconds last_time) {
    double last = habit_.last;
    const bool brief = tolerance_ > 0 || block_.Summary().holds == 0;
    for (std::size_t i = 0; i < block_.size(); ++i) {
      const double value = block_.usable[i];
      if (std::isnan(value)) continue;
      if (AreNear(value, hold_.value)) {
        ++hold_.length;
      } else {
        Break(i, last, last_time);
        // A band that matters is longer than a block, so only the block's last one can.
        if (brief) std::tie(i, last) = LastStart(i, last);
        Begin(i, last);
      }
      last = block_.usable[i];
      last_time = block_.times[i];
    }
    return last_time;
  }

  bool AreNear(double a, double b) const {
    return std::abs(block_.nature.Change(a, b)) <= tolerance_;
  }

  std::pair<std::size_t, double> LastStart(std::size_t from, double last) const {
    std::size_t i = block_.size() - 1;
    if (Twitched(block_.first) || std::isnan(block_.usable[i])) return {from, last};
    while (i > from && AreNear(block_.usable[i - 1], block_.usable.back())) --i;
    return {i, i > from ? block_.usable[i - 1] : last};
  }

  void Age() {
    const double count = block_.Summary().count;
    holds_.longest =
        std::max(holds_.longest * (1 - std::min(count / kLongMemory, 1.0)), holds_.lately);
    if (hold_.flag != Flag::kPass) return;
    holds_.counted += count;
    if (holds_.counted < kRecentSamples) return;
    holds_.counted = 0;
    holds_.before = std::exchange(holds_.lately, 1);
  }

  // It usually moves by more than a count of its sensor.
  bool IsLively() const { return habit_.slow_step > habit_.finest; }

  bool Twitched(SampleNumber now) const {
    return holds_.dead_flag != Flag::kPass && now - holds_.dead_until <= kLongestTwitch + 8;
  }

  // How many seconds nature could hold it here; none if this is no resting value.
  std::optional<double> RestAllowed() const {
    const Nature& nature = block_.nature;
    const Quantity* quantity = block_.Measured();
    const double value = hold_.value;
    if (std::isinf(habit_.finest))
      return value == 0 && (quantity == nullptr || !quantity->rests.empty()) ? Band::kOpen
                                                                             : kUsualRestSeconds;
    const bool leapt =
        std::abs(hold_.entry) > habit_.Jump() && habit_.Outside(value) > habit_.Span() / 4;
    if ((leapt && nature.kind == Kind::kLevel) ||
        (nature.kind == Kind::kFlickering &&
         value < std::min(habit_.low, 0.0) - habit_.Span() / 50))
      return std::nullopt;
    // A probe in ice reads within its own error of freezing.
    const double near = std::max(tolerance_, habit_.Span() / 50);
    const auto is_near = [&](double rest) { return std::abs(value - rest) <= near; };
    if (quantity != nullptr && std::ranges::any_of(quantity->rests, is_near))
      return std::max(quantity->longest_rest_seconds, 2 * holds_.rest_seconds);
    if (nature.kind != Kind::kLevel && nature.kind != Kind::kDirection) {
      // Off, dark or dry; or an inverter at its limit.
      if (value <= habit_.low + near || is_near(0) || value >= habit_.high) return Band::kOpen;
    }
    const bool limit = value == 0 || value == holds_.rest_value ||
                       (value == 100 && habit_.high <= 100) ||
                       (tolerance_ > 0 && value <= habit_.low + habit_.Span() / 10);
    if (!limit) return std::nullopt;
    return std::max(kUsualRestSeconds, 4 * holds_.rest_seconds);
  }

  // A rest that could only prove too long beyond the hindsight is not worth holding.
  bool MayBeBlamed() const {
    if (hold_.length < kShortest) return true;
    const std::optional<double> allowed = RestAllowed();
    return !allowed || *allowed * kSecond <
                           static_cast<double>(block_.hindsight) * block_.Step(block_.size() - 1);
  }

  double SureLength() const {
    // A young channel has yet to show its longest, and a slow one holds each count for a while.
    const double youth = std::max(1.0, 300 / (habit_.samples + 50));
    const double slowness =
        habit_.slow_step > 0 ? kSlowCounts * habit_.finest / habit_.slow_step : 0;
    const double least =
        tolerance_ > 0 || block_.nature.kind == Kind::kAmount ? kSureBand : kSureHold;
    return youth *
           std::max({least, (IsLively() ? kSureTimes : 2 * kSureTimes) * holds_.longest, slowness});
  }
  double FailLength() const { return 4 * SureLength(); }

  void Blame(SampleNumber end, Flag flag) {
    // Unless it leapt there, the first was the last good reading.
    if (flag > hold_.flag)
      hold_.blamed =
          hold_.since + (std::abs(hold_.entry) > habit_.Jump() || Twitched(hold_.since) ? 0 : 1);
    hold_.flag = std::max(hold_.flag, flag);
    block_.Blame(std::exchange(hold_.blamed, end), end, kStuckCheck, hold_.flag,
                 std::rint(holds_.longest));
  }

  // Of a hold that has lasted up to `end`.
  void Grade(SampleNumber end, Nanoseconds time) {
    if (hold_.flag == Flag::kPass && Twitched(hold_.since) &&
        AreNear(hold_.value, holds_.dead_value)) {
      block_.Blame(holds_.dead_until, hold_.since, kStuckCheck, Flag::kSuspect,
                   std::rint(holds_.longest));
      return Blame(end, holds_.dead_flag);
    }
    if (hold_.length < 12) return hold_.flag == Flag::kPass ? void() : Blame(end, hold_.flag);
    const bool lively = tolerance_ == 0 && IsLively();
    if (const std::optional<double> allowed = RestAllowed()) {
      const double seconds = Elapsed(hold_.start, time) / kSecond;
      const Quantity* quantity = block_.Measured();
      const bool known = quantity != nullptr && quantity->longest_rest_seconds < Band::kOpen;
      if (seconds > *allowed && hold_.length > 24)
        Blame(end, known && lively && seconds > 2 * *allowed ? Flag::kFail : Flag::kSuspect);
    } else if (hold_.length >= SureLength()) {
      Blame(end, lively && hold_.length >= FailLength() ? Flag::kFail : Flag::kSuspect);
    }
    if (hold_.flag != Flag::kPass) Blame(end, hold_.flag);
  }

  void End(SampleNumber end, Nanoseconds time, double exit) {
    Grade(end, time);
    const bool rest = RestAllowed().has_value();
    if (hold_.flag == Flag::kPass && !rest && tolerance_ == 0 &&
        block_.nature.kind != Kind::kAmount && habit_.samples >= 100) {
      // The signal has moved on meanwhile, as it does behind a frozen sensor.
      const double recent = std::max(holds_.lately, holds_.before);
      const bool moved_on = std::abs(exit) > 2 * habit_.Usual();
      if (hold_.length >= std::max(kEndedHold, kEndedTimes * recent) &&
          (moved_on || (IsLively() && hold_.length >= 2 * holds_.longest))) {
        Blame(end, Flag::kSuspect);
      } else if (hold_.length >= std::max(kDoubtedHold, kDoubtedTimes * recent)) {
        block_.Doubt(hold_.since, end, kStuckCheck, std::rint(holds_.longest));
      }
    }
    // A vane or a cup that stands still is in a calm or in ice. Its sisters tell which.
    const Quantity* quantity = block_.Measured();
    const bool may_ice =
        block_.nature.period > 0 || (rest && hold_.value != 0 && quantity != nullptr &&
                                     quantity->longest_rest_seconds < Band::kOpen);
    if (hold_.flag == Flag::kPass && tolerance_ == 0 && hold_.length >= kShortestIcing && may_ice)
      block_.Doubt(hold_.since, end, kStuckCheck, 0);
    if (hold_.flag != Flag::kPass) {
      if (hold_.length >= SureLength() || Twitched(hold_.since)) {
        holds_.dead_value = hold_.value;
        holds_.dead_until = end;
        holds_.dead_flag = hold_.flag;
      }
    } else if (rest) {
      holds_.rest_seconds = std::max(holds_.rest_seconds, Elapsed(hold_.start, time) / kSecond);
    } else {
      holds_.lately = std::max(holds_.lately, hold_.length);
    }
    // Saturation and clipping come back to the same value at the edge of the channel's life.
    const bool edge = hold_.value >= habit_.high || hold_.value <= habit_.low;
    if (edge && hold_.length >= 8 &&
        std::max(std::abs(hold_.entry), std::abs(exit)) < habit_.Jump())
      holds_.rest_value = hold_.value;
  }

  Block& block_;
  const Habit& habit_;
  Holds& holds_;
  Hold& hold_;
  double tolerance_;
};

class StuckCheck final : public Automatic<CheckWith<Remembered<Stillness>>> {
 public:
  StuckCheck() : Automatic(kStuckCheck, "stuck") {}

  std::string Evidence(const Fault& fault) const override {
    const std::string held =
        fmt::format("It stayed at {} for {}", ValuesText(fault.low, fault.high),
                    Counted(fault.samples, "sample"));
    if (fault.figure == 0) return held + ".";
    return fmt::format(
        "{}; it usually moves within {}, unless it is at rest.", held,
        Counted(static_cast<std::uint64_t>(std::clamp(fault.figure, 1.0, 1e9)), "sample"));
  }

 private:
  void Judge(Block& block, Remembered<Stillness>& state) const override {
    const Nature& nature = block.nature;
    // These hold still by design.
    const bool still = nature.kind == Kind::kState || nature.kind == Kind::kTotal ||
                       (nature.kind == Kind::kSwitching &&
                        2 * (nature.holds - nature.zeros) >= nature.samples - nature.zeros - 2);
    if (still || block.first_step == 0) state.equal.hold = state.banded.hold = {};
    if (still) return;
    HoldJudge(block, state.equal, 0).Run(state.last_time);
    const double tolerance =
        std::max(nature.habit.slow_step / kBandsInStep, nature.period / kBandsInCircle);
    if (tolerance > nature.habit.finest && state.equal.hold.flag == Flag::kPass) {
      HoldJudge(block, state.banded, tolerance).Run(state.last_time);
    } else {
      state.banded.hold = {};
    }
    state.last_time = block.times.back();
  }
};

}  // namespace

std::unique_ptr<Check> NewStuckCheck() { return std::make_unique<StuckCheck>(); }

}  // namespace editq

// Every threshold that decides a fault. docs/faults.md follows this table.
#include "filter/detect/rules.h"

#include <fmt/core.h>

#include <bit>

#include "filter/text/text.h"

namespace editq {
namespace {

constexpr double kDaySeconds = 86400;

// Runs. Lengths are in samples.

constexpr double kSureFlat = 24;  // The shortest that is a fault while it lasts,
constexpr double kSureBand = 64;
constexpr double kSureTimes = 4;     // at this many times the longest before it, or twice that if
constexpr double kSlowCounts = 12;   // the channel isn't lively, and at the time of so many counts.
constexpr double kDeadTimes = 4;     // It fails at this many times that length.
constexpr double kEndedFlat = 12;    // The shortest that is a fault once it has ended,
constexpr double kEndedTimes = 3.5;  // at this many times the longest of late.
constexpr double kDoubtedFlat = 10;  // The same, if other channels bear it out.
constexpr double kDoubtedTimes = 3;
constexpr double kShortestIcing = 18;
constexpr double kUnknownRest = 7 * kDaySeconds;   // At zero, if the quantity isn't known.
constexpr double kSettledRest = 60 * kDaySeconds;  // At any value, once its movement has died away:
constexpr double kSettledCounts = 1.0 / 3;         // its step is under this many counts.
constexpr double kSuddenRest = kDaySeconds / 2;    // At a value that it has never come near,
constexpr double kSuddenSteps = 3;                 // and fell to by so many steps at once.
constexpr double kFrozenDry = 14 * kDaySeconds;    // A dry spell that frost makes doubtful.
constexpr double kLongDry = 45 * kDaySeconds;      // The shortest that is doubtful by itself,
constexpr double kKnownSeasons = 300 * kDaySeconds;  // once the gauge has shown its seasons.
constexpr double kLineCounts = 4;  // The least noise in which a straight line stands out.

// Excursions. Sizes of jumps are in usual steps, and the changes beside them are shares of the
// jump.

constexpr double kShortestOffset = 4;  // Fewer samples are a spike.
constexpr double kLongestStray = 8;
constexpr double kBriefOffset = 32;  // Beyond this, the jumps out and back must be alike,
constexpr double kLongOffset = 350;  // and beyond this, plain.
constexpr double kMismatch = 0.4;
constexpr double kStraySteps = 10;
constexpr double kStrayBeside = 0.3;
constexpr double kStrayShare = 0.7;  // Of the brief excursions in company, that must be alike.
constexpr double kSwitchedOn = 100;  // A rise of this many times the level is no stray.
constexpr double kOffsetSteps = 12;
constexpr double kOffsetBeside = 0.2;
constexpr double kPlainSteps = 25;
constexpr double kPlainBeside = 0.1;
constexpr double kDoubtedBeside = 0.25;
constexpr double kDirectionSteps = 15;
constexpr double kShortestShift = 64;
// Distances from the normal range, in its spans, and the samples that it takes to know that range.
constexpr double kFarSpans = 0.3;
constexpr double kLostSpans = 3;
constexpr double kKnownAge = 300;
constexpr double kOtherUnit = 10;  // A level this many times its normal one, or that share of it.

// Rough stretches. White noise would give 0.5 for the share of a change that the next undoes, and
// 1.57 for the mean square over the squared mean.

constexpr double kShortestNoise = 28;
constexpr double kRoughSteps = 8;
constexpr double kLoudShare = 0.68;
constexpr double kUndoing = 0.25;
constexpr double kEvenness = 2;
constexpr double kLoudToHeave = 8;  // Loud changes in a row, or nearly so.

// A value beyond what is plausible must have jumped by this share of the limit.
constexpr double kImplausibleJump = 0.2;

// Days.

constexpr double kFewestOddDays = 3;
constexpr double kStepShare = 0.5;  // Of the change of level, that one step must make,
constexpr double kStepSwings = 2;   // and its size in daily swings.
constexpr double kRemoteShare =
    0.4;  // Of the way from the usual level, that lies beyond the typical.
constexpr double kOtherLevel =
    0.12;  // The least difference from the level beside, as a share of it.
constexpr double kFoulingSpans = 0.3;    // The rise, in spans of the season's levels.
constexpr double kCrestShare = 2.0 / 3;  // Of its highest, that a fouled probe still reads.
constexpr double kDeepestCleaning = 3;   // In the rise and that span, below the season's highest.
constexpr double kSwingTimes = 4;

bool HasLongestRest(const RuleContext& c) {
  return c.quantity != nullptr && c.quantity->longest_rest_seconds < Band::kOpen;
}

bool IsAnemometer(const RuleContext& c) {
  return HasLongestRest(c) && c.quantity->storm < Band::kOpen;
}

double SureLength(const StillRun& r, const RuleContext& c, double least) {
  const Baseline& b = c.baseline;
  // A young channel has yet to show its longest, and a slow one holds each count for a while.
  const double youth = std::max(1.0, 300 / (b.age + 50));
  return youth * std::max({c.kind == Kind::kAmount ? kSureBand : least,
                           (b.lively() ? 1 : 2) * kSureTimes * r.longest,
                           kSlowCounts * b.resolution / b.slow_step});
}

bool IsFrozen(const StillRun& r, const RuleContext& c, double least) {
  const Baseline& b = c.baseline;
  if (r.length < SureLength(r, c, least) || RestAllowed(r, c) > 0) return false;
  // Under snow a signal dies away to one count, and a tank that ramps also holds.
  if (b.step < kSettledCounts * b.resolution) return c.Seconds(r.length) > kSettledRest;
  return kSureTimes * b.noise > b.slow_step || c.Seconds(r.length) > kUnknownRest;
}

bool RestsTooLong(const StillRun& r, const RuleContext& c, double times) {
  const double allowed = RestAllowed(r, c);
  return allowed > 0 && r.length > kSureFlat && c.Seconds(r.length) > times * allowed;
}

bool IsDryGauge(const StillRun& r, const RuleContext& c) {
  return c.kind == Kind::kAmount && r.low == 0 && c.quantity != nullptr && c.quantity->ices;
}

bool KnowsSeasons(const StillRun& r, const RuleContext& c) {
  return c.Seconds(r.seen - r.length) > kKnownSeasons;
}

bool EndedLong(const StillRun& r, const RuleContext& c, double least, double times) {
  return c.ended() && r.length >= std::max(least, times * std::max(r.lately, r.earlier)) &&
         c.kind != Kind::kAmount && c.baseline.age >= 96 && RestAllowed(r, c) == 0;
}

double Size(const Excursion& e) { return std::min(std::abs(e.entry), std::abs(e.exit)); }

// Weather builds up and dies away, so the changes beside its jumps are large too.
bool IsAbrupt(const Excursion& e, const RuleContext& c, double steps, double beside) {
  return c.ended() && Size(e) > steps * std::max(e.step, c.baseline.Step()) &&
         e.beside_entry < beside * std::abs(e.entry) && e.beside_exit < beside * std::abs(e.exit) &&
         c.baseline.moves >= Baseline::kKnownMoves &&
         (std::abs(e.entry + e.exit) < kMismatch * Size(e) + 3 * e.step ||
          (e.length <= kBriefOffset && std::abs(e.after - e.before) < kMismatch * Size(e)));
}

bool IsVisit(double missed) { return missed > 0.5 && missed < Baseline::kGap; }

bool IsOffset(const Excursion& e, const RuleContext& c) {
  if (e.length < kShortestOffset || !IsAbrupt(e, c, kOffsetSteps, kOffsetBeside)) return false;
  const bool plain = IsAbrupt(e, c, kPlainSteps, kPlainBeside);
  // Over a long time, two unrelated steps may match by chance.
  const double drift = std::abs(e.after - e.before) / Size(e);
  return e.length > kLongOffset ? plain && drift <= 0.5 : plain || drift <= 3;
}

// A flood recedes, and a step that stays is not so far.
bool IsLost(const Excursion& e, const RuleContext& c) {
  const Baseline& b = c.baseline;
  const bool other_unit =
      b.low > 0 && (std::max(-e.low, e.high) < b.low / kOtherUnit || e.low > kOtherUnit * b.high);
  const bool remote = b.Span() > 20 * b.Step() && Distance(e, b) > kLostSpans * b.Span();
  return c.stage == Stage::kCut && e.length >= kShortestOffset && IsFar(e, b) &&
         e.high - e.low < Distance(e, b) && (other_unit || remote);
}

// Gusts and clouds may do anything, except to go far below zero.
bool CanStray(const Episode& e, const RuleContext& c) {
  return c.kind == Kind::kLevel || (c.kind == Kind::kFlickering && e.high < -c.baseline.Span() / 2);
}

// Water that is so by nature gets there by degrees, and leaves by degrees.
bool IsAtypical(const OddDays& d, const RuleContext& c) {
  if (!d.real_days || d.length < kFewestOddDays || c.quantity == nullptr) return false;
  const Band& typical = c.quantity->typical;
  const double level = d.evidence.size;
  const auto is_sudden = [&](double step, double change) {
    return std::abs(step) >
           std::max(kStepSwings * std::min(d.usual_swing, d.swing), kStepShare * std::abs(change));
  };
  const auto differs = [&](double other) {
    return std::abs(level - other) > kOtherLevel * std::abs(other);
  };
  if (c.ended() && is_sudden(d.exit, d.after - d.last_level) && differs(d.after)) return true;
  // A flood raises a level suddenly too, so above the typical only such an end counts.
  const double below = typical.low - level;
  return below > 0 && typical.Holds(d.usual_level) && differs(d.usual_level) &&
         ((!d.at_start && is_sudden(d.entry, level - d.before)) ||
          below > std::max(kRemoteShare * (d.usual_level - level), d.swing));
}

template <typename E, typename Test>
constexpr auto When(Test /*test*/) {
  return +[](const Episode& e, const RuleContext& c) {
    return Test{}(static_cast<const E&>(e), c);
  };
}

using C = const RuleContext&;
using R = const StillRun&;
using X = const Excursion&;
using D = const OddDays&;
using enum RuleAction;

constexpr std::array kFaultRules{
    FaultRule{"fill_code", 0, kCodeCheck, kFail, nullptr,
              "It read {values}, a fill code rather than a measurement."},

    FaultRule{"far_constant", kFlatRun, kCodeCheck, kFail, When<StillRun>([](R r, C c) {
                const Baseline& b = c.baseline;
                return (c.kind == Kind::kLevel || c.kind == Kind::kDirection) && r.low != 0 &&
                       2 * b.moves > b.age && r.outside > kLostSpans * b.Span() &&
                       std::abs(r.entry) > std::max(2 * b.Jump(), 0.8 * r.outside) &&
                       b.Outside(r.before) < r.outside / 4 &&
                       (c.ended() ? b.Outside(r.after) < r.outside / 4 : r.length >= kSureFlat);
              }),
              "It jumped to {values}, far outside its normal range, and read exactly that for "
              "{samples}."},
    FaultRule{"dead", kFlatRun, kStuckCheck, kFail, When<StillRun>([](R r, C c) {
                return c.baseline.lively() && IsFrozen(r, c, kSureFlat) &&
                       r.length >= kDeadTimes * SureLength(r, c, kSureFlat);
              }),
              "It stayed at {values} for {samples}; it usually moves within {usual:.0f}."},
    FaultRule{"dead_at_rest", kFlatRun, kStuckCheck, kFail, When<StillRun>([](R r, C c) {
                return c.baseline.lively() && IsAnemometer(c) && RestsTooLong(r, c, 2);
              }),
              "It stayed at {values} for {samples}, far longer than it can rest there."},
    FaultRule{"frozen", kFlatRun, kStuckCheck, kSuspect,
              When<StillRun>([](R r, C c) { return IsFrozen(r, c, kSureFlat); }),
              "It stayed at {values} for {samples}; it usually moves within {usual:.0f}."},
    FaultRule{"seized", kBandRun, kStuckCheck, kSuspect,
              When<StillRun>([](R r, C c) { return IsFrozen(r, c, kSureBand); }),
              "It stayed within {values} for {samples}, a band far narrower than its noise."},
    FaultRule{"long_rest", kFlatRun | kBandRun, kStuckCheck, kSuspect,
              When<StillRun>([](R r, C c) { return RestsTooLong(r, c, 1); }),
              "It stayed at {values} for {samples}, longer than it can rest there."},
    FaultRule{"sudden_rest", kFlatRun, kStuckCheck, kSuspect, When<StillRun>([](R r, C c) {
                return (c.kind == Kind::kLevel || c.kind == Kind::kFlickering) &&
                       c.baseline.lively() && c.baseline.age >= kKnownAge && r.outside > 0 &&
                       std::abs(r.entry) > kSuddenSteps * r.step &&
                       c.Seconds(r.length) >= kSuddenRest &&
                       r.length >= std::max(kSureFlat, kSureTimes * r.longest_rest);
              }),
              "It jumped to {values}, outside its normal range, and stayed there for {samples}."},
    FaultRule{"long_dry", kFlatRun, kStuckCheck, kSuspect, When<StillRun>([](R r, C c) {
                return IsDryGauge(r, c) && KnowsSeasons(r, c) && c.Seconds(r.length) > kLongDry &&
                       r.length > kSureTimes * r.longest_rest;
              }),
              "It caught nothing for {samples}, several times its longest dry spell before."},
    FaultRule{"dry_in_frost", kFlatRun, kStuckCheck, kIfFreezing, When<StillRun>([](R r, C c) {
                return IsDryGauge(r, c) && c.Seconds(r.length) > kFrozenDry;
              }),
              "It caught nothing for weeks, and {samples} of that were in frost, so the gauge may "
              "be frozen or covered."},
    FaultRule{"frozen_then_leaps", kFlatRun, kStuckCheck, kSuspect, When<StillRun>([](R r, C c) {
                return EndedLong(r, c, kEndedFlat, kEndedTimes) &&
                       (std::abs(r.exit) > 2 * r.step ||
                        (c.baseline.lively() && r.length >= 2 * r.longest));
              }),
              "It stayed at {values} for {samples}, far longer than it had lately."},
    FaultRule{"frozen_together", kFlatRun, kStuckCheck, kIfBorneOut, When<StillRun>([](R r, C c) {
                // A slow signal leaves each count by one.
                return EndedLong(r, c, kDoubtedFlat, kDoubtedTimes) &&
                       std::abs(r.exit) > 1.5 * c.baseline.resolution;
              }),
              "It stayed at {values} for {samples}, while other channels stood still too."},
    // A vane or a cup that stands still is in a calm or in ice. The others tell which.
    FaultRule{"iced", kFlatRun, kStuckCheck, kIfBorneOut, When<StillRun>([](R r, C c) {
                return c.ended() && r.length >= kShortestIcing && r.low != 0 &&
                       (c.kind == Kind::kDirection || (IsAnemometer(c) && RestAllowed(r, c) > 0));
              }),
              "It stayed at {values} for {samples}, while other channels stood still too."},
    FaultRule{"straight_line", kLineRun, kStuckCheck, kSuspect, When<StillRun>([](R r, C c) {
                const Baseline& b = c.baseline;
                return c.kind == Kind::kLevel && b.noise > kLineCounts * b.resolution &&
                       r.high - r.low > b.Jump() && kSureTimes * b.noise > b.slow_step &&
                       r.length >= SureLength(r, c, kSureBand);
              }),
              "For {samples} it followed a straight line, without its usual noise."},

    FaultRule{"out_of_water", kCollapse, kOffsetCheck, kSuspect,
              When<Episode>([](const Episode&, C) { return true; }),
              "It collapsed from {usual:.4g} to {values}, as a probe does out of the water."},

    FaultRule{"meter_dropout", kExcursion, kOffsetCheck, kSuspect, When<Excursion>([](X e, C c) {
                // A meter that drops out goes on where it was, and a reset doesn't.
                const double gain = e.after - e.before;
                return c.kind == Kind::kTotal && c.ended() && e.entry < 0 && gain >= 0 &&
                       gain < Size(e) / 50 &&
                       (e.length >= kShortestOffset || e.missed_at_entry >= Baseline::kGap);
              }),
              "The total fell to {values} for {samples}, and then went on from where it had been."},
    FaultRule{"second_track", kExcursion, kOffsetCheck, kReplace, When<Excursion>([](X e, C c) {
                // A pump switches on from next to nothing.
                return c.kind == Kind::kLevel && e.length <= kLongestStray && !e.wide &&
                       e.entry < kSwitchedOn * std::abs(e.before) &&
                       e.alike >= (e.adjacent ? 2 : 3) && e.alike > kStrayShare * e.company &&
                       std::abs(e.after - e.before) < kStrayBeside * Size(e) &&
                       IsAbrupt(e, c, kStraySteps, kStrayBeside);
              }),
              "It kept jumping by about {size:+.3g} and back, and so read {values} in {samples}."},
    // Spikes of all heights hide each other from the spike test, if they are many.
    FaultRule{"burst", kExcursion, kSpikeCheck, kSuspect, When<Excursion>([](X e, C c) {
                return c.kind == Kind::kLevel && c.ended() && e.length < kShortestOffset &&
                       ((e.company >= 3 && c.baseline.moves >= Baseline::kKnownMoves &&
                         Size(e) > kPlainSteps * std::max(e.step, c.baseline.Step())) ||
                        IsFar(e, c.baseline));
              }),
              "It spiked again and again."},
    FaultRule{"out_and_back", kExcursion, kOffsetCheck, kSuspect,
              When<Excursion>([](X e, C c) { return CanStray(e, c) && IsOffset(e, c); }),
              "It jumped by {size:+.3g}, read {values} for {samples}, and jumped back. Its usual "
              "step is {usual:.2g}."},
    FaultRule{"between_visits", kExcursion, kOffsetCheck, kSuspect, When<Excursion>([](X e, C c) {
                return c.kind == Kind::kLevel && IsVisit(e.missed_at_entry) &&
                       IsVisit(e.missed_at_exit) && e.length >= kShortestOffset &&
                       IsAbrupt(e, c, kStraySteps, kOffsetBeside);
              }),
              "It jumped by {size:+.3g} at one break in the record, and back at another {samples} "
              "later, as when a probe is put in wrongly."},
    FaultRule{"far_and_back", kExcursion, kOffsetCheck, kSuspect, When<Excursion>([](X e, C c) {
                return CanStray(e, c) && c.ended() && e.length >= kShortestOffset &&
                       IsFar(e, c.baseline) && e.beside_exit < std::abs(e.exit) / 2 &&
                       e.missed_at_entry < Baseline::kGap;
              }),
              "It jumped by {size:+.3g}, out of its normal range, read {values} for {samples}, and "
              "jumped back."},
    FaultRule{"lost", kExcursion, kOffsetCheck, kSuspect,
              When<Excursion>([](X e, C c) { return CanStray(e, c) && IsLost(e, c); }),
              "It jumped by {size:+.3g}, far out of its normal range, and read {values} for "
              "{samples}."},
    FaultRule{"jumped_together", kExcursion, kOffsetCheck, kIfBorneOut,
              When<Excursion>([](X e, C c) {
                const double steps = c.kind == Kind::kDirection ? kDirectionSteps : 0;
                return (c.kind == Kind::kLevel || c.kind == Kind::kDirection) &&
                       e.length >= kShortestOffset && IsAbrupt(e, c, steps, kDoubtedBeside);
              }),
              "It jumped by {size:+.3g} together with other channels, read {values} for {samples}, "
              "and jumped back."},
    FaultRule{"shift", kStep, kOffsetCheck, kReport, When<Excursion>([](X e, C c) {
                return c.kind == Kind::kLevel && e.length >= kShortestShift &&
                       std::abs(e.entry) > kOffsetSteps * e.step &&
                       e.beside_entry < kOffsetBeside * std::abs(e.entry) &&
                       (e.settled - e.before) / e.entry > 0.5;
              }),
              "It stepped by {size:+.3g}, and stayed. Its usual step is {usual:.2g}."},

    FaultRule{
        "bad_start", kStart, kOffsetCheck, kSuspect, When<Excursion>([](X e, C c) {
          const auto [low, high] = std::minmax({std::abs(e.before), std::abs(e.settled)});
          return c.quantity != nullptr && c.kind == Kind::kLevel && e.high > e.low &&
                 high > kOtherUnit * low && e.beside_entry < kPlainBeside * std::abs(e.entry);
        }),
        "It began at {values} for {samples}, and then jumped by {size:+.3g} to the level that "
        "it kept."},

    // Weather wanders, comes in bursts and builds up. Electrical noise is even, and forgets each
    // sample by the next, so that a change tends to undo the last.
    FaultRule{"white_noise", kRough, kNoiseCheck, kSuspect,
              When<RoughStretch>([](const RoughStretch& r, C) {
                const double mean = r.sum / r.length;
                return r.length >= kShortestNoise && mean > kRoughSteps * r.step &&
                       r.loud > kLoudShare * r.length && r.products < -kUndoing * r.squares &&
                       r.squares / r.length < kEvenness * mean * mean;
              }),
              "For {samples} it scattered at random by about {size:.2g}. Its usual step is "
              "{usual:.2g}."},

    FaultRule{"heaving", kRough, kOffsetCheck, kIfFreezing,
              When<RoughStretch>([](const RoughStretch& r, C c) {
                return c.quantity != nullptr && c.quantity->ices && r.loud >= kLoudToHeave;
              }),
              "It heaved by about {size:.2g} a sample for {samples} while the station was at "
              "freezing, as ice makes it. Its usual step is {usual:.2g}."},

    FaultRule{"downpour", kImplausible, kRangeCheck, kSuspect,
              When<Episode>([](const Episode& e, C c) {
                return c.kind == Kind::kAmount && c.ended() && e.before == 0 && e.after == 0;
              }),
              "It read {values} between dry samples, near the world's record for so short a time."},
    FaultRule{"implausible", kImplausible, kRangeCheck, kSuspect,
              When<Episode>([](const Episode& e, C c) {
                return c.kind == Kind::kLevel &&
                       (e.low < c.quantity->floor ||
                        std::abs(e.entry) > kImplausibleJump * std::abs(e.evidence.usual));
              }),
              "It read {values}, beyond the {usual:g} that such a sensor seldom passes."},

    FaultRule{"atypical_level", kAtypicalDays, kOffsetCheck, kSuspect,
              When<OddDays>([](D d, C c) { return IsAtypical(d, c); }),
              "For {samples} its days lay around {size:.3g}, where such water seldom stays."},
    // Growth goes on until it is wiped off. A flood has crested before it falls.
    FaultRule{"fouling", kHighDays, kOffsetCheck, kSuspect, When<OddDays>([](D d, C c) {
                const double rise = d.last_level - d.evidence.usual;
                const double fall = d.last_level - d.after;
                return c.ended() && d.length >= kFewestOddDays &&
                       rise > kCrestShare * (d.high - d.evidence.usual) &&
                       rise > kFoulingSpans * d.level_span &&
                       d.evidence.usual - d.after < kDeepestCleaning * (rise + d.level_span) &&
                       d.entry < rise && -d.exit > kStepShare * fall &&
                       fall > -kStepShare * d.exit && -d.exit > 2 * c.baseline.Jump();
              }),
              "For {samples} it lay above every day of the season before, around {size:.4g}, and "
              "then it dropped "
              "back at once, as when a fouled probe is cleaned."},
    FaultRule{"in_the_air", kSwingingDays, kOffsetCheck, kSuspect, When<OddDays>([](D d, C c) {
                // A thaw starts a swing too, but not so suddenly.
                return d.real_days && c.quantity != nullptr && d.swing > c.quantity->swing &&
                       d.swing > kSwingTimes * d.usual_swing && d.length >= 2 &&
                       d.usual_level > c.quantity->freezing + c.quantity->swing / 4;
              }),
              "For {samples} it swung by about {size:.3g} a day against a usual {usual:.2g}, as a "
              "probe does in the open air."},

    FaultRule{
        "mast_iced", 0, kStuckCheck, kSuspect, nullptr,
        "For {samples} other vanes or cups stood still together, so it was probably iced too."},
    FaultRule{"silent_in_storm", 0, kStuckCheck, kSuspect, nullptr,
              "It read 0 for {samples}, while the station's other such sensors read a storm."},
    FaultRule{"sonde_out_of_water", 0, kOffsetCheck, kSuspect, nullptr,
              "For {samples} the conductivity beside it had collapsed, so the sonde was probably "
              "out of the water."},
    FaultRule{"sonde_thermometer", 0, kOffsetCheck, kSuspect, nullptr,
              "For {samples} the sonde's thermometer had a fault, which its other probes share."},
    FaultRule{"sonde_misplaced", 0, kOffsetCheck, kSuspect, nullptr,
              "For {samples} the sonde hung at another depth, from one visit to the next."},
};

}  // namespace

std::span<const FaultRule> FaultRules() { return kFaultRules; }

std::span<const FaultRule* const> RulesFor(Shape shape) {
  static const auto kByShape = [] {
    std::array<std::vector<const FaultRule*>, std::numeric_limits<std::uint16_t>::digits> lists;
    for (const FaultRule& rule : kFaultRules) {
      for (unsigned shapes = rule.shapes; shapes != 0; shapes &= shapes - 1)
        lists[static_cast<std::size_t>(std::countr_zero(shapes))].push_back(&rule);
    }
    return lists;
  }();
  return kByShape[static_cast<std::size_t>(std::countr_zero(unsigned{shape}))];
}

const FaultRule* RuleNamed(std::string_view name) {
  const auto* const found = std::ranges::find(kFaultRules, name, &FaultRule::name);
  return found == kFaultRules.end() ? nullptr : found;
}

std::string FaultRule::Explain(const Fault& fault) const {
  return fmt::format(fmt::runtime(evidence), fmt::arg("values", ValuesText(fault.low, fault.high)),
                     fmt::arg("samples", Counted(fault.samples, "sample")),
                     fmt::arg("size", fault.evidence.size),
                     fmt::arg("usual", fault.evidence.usual));
}

double RestAllowed(const StillRun& run, const RuleContext& c) {
  const Baseline& b = c.baseline;
  const double value = run.low;
  // A column that has never moved may be a setting.
  if (std::isinf(run.step))
    return HasLongestRest(c) ? c.quantity->longest_rest_seconds : Band::kOpen;
  const bool leapt = std::abs(run.entry) > b.Jump() && run.outside > b.Span() / 4;
  // A probe in ice reads within its own error of freezing.
  const double near = b.Span() / 50;
  if ((leapt && c.kind == Kind::kLevel) ||
      (c.kind == Kind::kFlickering && value < std::min(b.low, 0.0) - near))
    return 0;
  const auto is_near = [&](double rest) { return std::abs(value - rest) <= near; };
  const double longest = c.Seconds(run.longest_rest);
  if (c.quantity != nullptr && std::ranges::any_of(c.quantity->rests, is_near))
    return std::max(c.quantity->longest_rest_seconds, 2 * longest);
  // Off, dark or dry; or an inverter at its limit.
  if (c.kind != Kind::kLevel && c.kind != Kind::kDirection &&
      (value <= b.low + near || is_near(0) || value >= b.high))
    return Band::kOpen;
  const bool limit = value == 0 || value == run.limit || (is_near(100) && b.high <= 100) ||
                     (run.high > value && value <= b.low + b.Span() / 10);
  const bool settled = b.step < kSettledCounts * b.resolution;
  return limit ? std::max(settled ? kSettledRest : kUnknownRest, kSureTimes * longest) : 0;
}

bool MayBeBlocked(const StillRun& run, const RuleContext& c) {
  return IsDryGauge(run, c) && (KnowsSeasons(run, c) || c.Seconds(run.length) <= kFrozenDry);
}

bool MayBeOffset(const Excursion& excursion) {
  return excursion.length <= kBriefOffset ||
         excursion.beside_entry < kDoubtedBeside * std::abs(excursion.entry);
}

double Distance(const Episode& e, const Baseline& b) {
  return std::max({e.low - b.high, b.low - e.high, 0.0});
}

bool IsFar(const Excursion& excursion, const Baseline& baseline) {
  const double distance = Distance(excursion, baseline);
  return excursion.age >= kKnownAge && distance > kFarSpans * baseline.Span() &&
         std::abs(excursion.entry) >
             std::max(2 * Baseline::kJumpSteps * excursion.step, distance / 2);
}

}  // namespace editq

// Finds where a signal stands still: at one value, within a narrow band, or on a straight line.
#include <bit>

#include "filter/detect/trackers.h"

namespace editq {
namespace {

constexpr double kShortestRun = 4;
// Only a code or a sensor known to be dead is judged on fewer samples than these.
constexpr double kShortestJudged = 10;
constexpr double kRecentSamples = 250;
constexpr double kLongMemory = 30'000;
// A dead sensor that twitches, and is back within so many samples, is still dead.
constexpr SampleNumber kLongestTwitch = 48;
// A band's half-width, as a share of the channel's noise, and of a circle: a seized vane rattles.
constexpr double kBandShare = 0.2;
constexpr double kCircleShare = 1.0 / 24;
constexpr double kMostBandSteps = 4;

class RunFinder {
 public:
  RunFinder(Examination& x, Shape shape, StillRun& run, double tolerance)
      : x_(x), shape_(shape), run_(run), tolerance_(tolerance) {}

  // Bit i of `goes_on` says that sample i belongs to the run of the sample before it.
  void Follow(std::uint64_t goes_on) {
    if (!run_.exists()) goes_on &= ~std::uint64_t{1};
    // A band or a line that matters is longer than a block, so it can wait for the next.
    if (shape_ != kFlatRun && x_.size == kFeatureBlock && run_.length < kShortestRun &&
        goes_on >> (kFeatureBlock - 3) != 0b111) {
      run_.length = 0;
      return;
    }
    const std::uint64_t breaks = ~goes_on & ((std::uint64_t{1} << x_.size) - 1);
    // Runs that are too short to matter are stepped over, except for the last. On a coarse sensor
    // those of under 8 don't either, unless it has jumped or died.
    std::uint64_t lasts = goes_on >> 1 & goes_on >> 2 & goes_on >> 3;
    if (run_.lately >= 8 && x_.features.jumps == 0 && !IsTwitch(x_.numbers[0]))
      lasts &= lasts >> 3 & lasts >> 4;
    const std::uint64_t starts = (breaks & lasts) | std::bit_floor(breaks);
    for (int i = 0; i < x_.size; ++i) {
      const int more = std::countr_one(goes_on >> i);
      if (more > 0) Extend(i += more, more);
      if (i >= x_.size) break;
      if (run_.length >= kShortestRun) End(i);
      Begin(i += std::countr_zero(starts >> i));
    }
    Review();
  }

  // A band that matters is longer than a block, so only the first and the last are looked for.
  std::uint64_t BandMask() const {
    int end = 0;
    while (end < x_.size && run_.exists() && AreNear(x_.values[end], run_.low)) ++end;
    int start = x_.size - 1;
    while (start > end && AreNear(x_.values[start - 1], x_.values[x_.size - 1])) --start;
    const auto below = [](int bit) { return (std::uint64_t{1} << bit) - 1; };
    return below(end) | (below(x_.size) & ~below(start + 1));
  }

 private:
  bool AreNear(double a, double b) const { return std::abs(x_.profile.Change(a, b)) <= tolerance_; }
  bool IsTwitch(SampleNumber sample) const {
    return run_.dead_evidence.rule != nullptr && sample - run_.dead_until <= kLongestTwitch;
  }

  void Begin(int i) {
    static_cast<Episode&>(run_) = x_.Begin(i);
    run_.outside = x_.baseline.Outside(run_.low);
    run_.high += tolerance_;
    run_.evidence.usual = std::max(std::rint(run_.longest), kShortestRun);
    if (IsTwitch(run_.first) && AreNear(run_.low, run_.dead_value)) {
      run_.evidence = run_.dead_evidence;
    } else if (!(std::abs(run_.entry) > x_.baseline.Jump())) {
      // Unless it leapt there, the first was the last good reading.
      run_.flagged = ++run_.first;
    }
  }

  void Extend(int end, int count) {
    run_.length += count;
    run_.end = x_.End(end);
    if (shape_ != kLineRun) return;
    run_.low = std::min(run_.low, x_.values[end - 1]);
    run_.high = std::max(run_.high, x_.values[end - 1]);
  }

  bool Judge(Stage stage) {
    const bool resumed = run_.evidence.rule != nullptr && run_.evidence.rule->flags();
    if (run_.length < (resumed || run_.outside > 0 ? kShortestRun : kShortestJudged)) return false;
    if (resumed && run_.flagged == run_.first) x_.Excuse(run_.dead_until, run_.first);
    return x_.Judge(shape_, run_, stage);
  }

  void End(int i) {
    const Baseline& baseline = x_.baseline;
    run_.exit = x_.changes[i];
    run_.after = x_.values[i];
    if (Judge(Stage::kEnded)) {
      if (run_.length < 2 * kShortestJudged && !IsTwitch(run_.first)) return;
      run_.dead_value = shape_ == kLineRun ? kNoValue : run_.low;
      run_.dead_until = run_.end;
      run_.dead_evidence = run_.evidence;
      return;
    }
    if (run_.length > std::min(run_.lately, std::max(run_.longest_rest, kShortestJudged))) {
      double& longest =
          RestAllowed(run_, x_.ContextAt(Stage::kEnded)) > 0 ? run_.longest_rest : run_.lately;
      longest = std::max(longest, run_.length);
    }
    // Saturation and clipping come back to one value at the edge of the normal range.
    if ((run_.low >= baseline.high || run_.low <= baseline.low) && run_.length >= 8 &&
        std::max(std::abs(run_.entry), std::abs(run_.exit)) < baseline.Jump())
      run_.limit = run_.low;
  }

  void Review() {
    run_.seen += x_.size;
    run_.longest = std::max(run_.longest * (1 - x_.size / kLongMemory), run_.lately);
    if (IsTwitch(run_.end - static_cast<SampleNumber>(std::min(run_.length, kShortestRun))))
      x_.Hold(run_.dead_until);
    if (Judge(Stage::kOpen)) {
      x_.troubled = true;
      // It may yet fail from its start.
      if (run_.evidence.rule->action != RuleAction::kFail && shape_ == kFlatRun &&
          x_.baseline.lively())
        x_.Hold(run_.first);
      return;
    }
    run_.counted += x_.size;
    if (run_.counted >= kRecentSamples) {
      run_.counted = 0;
      run_.earlier = std::exchange(run_.lately, 1);
    }
    // A rest that could only prove too long beyond the hindsight is not worth holding.
    const RuleContext c = x_.ContextAt(Stage::kOpen);
    if (run_.length < kShortestRun || (run_.outside > 0 && x_.baseline.lively()) ||
        RestAllowed(run_, c) < c.Seconds(x_.hindsight) || MayBeBlocked(run_, c))
      x_.Hold(run_.first);
    x_.away = x_.away || (run_.length >= kShortestJudged && run_.outside > x_.baseline.Step());
  }

  Examination& x_;
  Shape shape_;
  StillRun& run_;
  double tolerance_;
};

}  // namespace

void RunTracker::Follow(Examination& x) {
  const ChannelProfile& profile = x.profile;
  // These stand still by design.
  if (profile.kind == Kind::kState || profile.kind == Kind::kTotal ||
      (profile.kind == Kind::kSwitching &&
       2 * (profile.holds - profile.zeros) >= profile.samples - profile.zeros - 2)) {
    flat.length = band.length = line.length = 0;
    return;
  }
  if (x.size == 0) {
    for (const StillRun* run : {&flat, &band, &line}) {
      if (run->length >= kShortestRun && run->evidence.rule == nullptr) x.Hold(run->first);
    }
    return;
  }
  RunFinder(x, kFlatRun, flat, 0).Follow(x.features.still);
  const double tolerance =
      std::max(kBandShare * x.baseline.noise,
               std::min(kCircleShare * profile.period, kMostBandSteps * x.baseline.slow_step));
  if (tolerance > x.baseline.resolution && !x.troubled) {
    RunFinder finder(x, kBandRun, band, tolerance);
    finder.Follow(finder.BandMask());
    if (profile.kind == Kind::kLevel) RunFinder(x, kLineRun, line, 0).Follow(x.features.straight);
  } else {
    band.length = line.length = 0;
  }
}

}  // namespace editq

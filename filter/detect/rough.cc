// Finds stretches in which a signal changes far more than it usually does.
#include <bit>

#include "filter/detect/trackers.h"

namespace editq {
namespace {

// In samples.
constexpr double kQuiet = 6;            // A stretch ends after so many changes that are not loud.
constexpr double kLongRough = 400;      // It is then judged without waiting for its end,
constexpr double kLongestRough = 4000;  // and after this, the roughness is the channel's own.
constexpr double kAgeToTell = 96;
constexpr double kRoughDayShare = 0.25;

}  // namespace

void RoughTracker::Follow(Examination& x, double rough_step) {
  if (x.profile.kind != Kind::kLevel || x.baseline.age < kAgeToTell) {
    all.length = 0;
    return;
  }
  for (int i = 0; i < x.size; ++i) {
    if (!all.exists()) {
      if (x.features.loud >> i == 0) return;
      i += std::countr_zero(x.features.loud >> i);
      all = {x.Begin(i)};
      all.step = std::max(all.step, kRoughDayShare * rough_step);
      stretch.evidence = all.evidence;
      stretch.flagged = all.first;
    } else {
      ++all.length;
      all.products += x.changes[i] * x.changes[i - 1];
    }
    const double size = std::abs(x.changes[i]);
    all.sum += size;
    all.squares += size * size;
    if (size > Baseline::kLoudSteps * all.evidence.usual) {
      ++all.loud;
      all.end = x.numbers[i];
      all.flagged = stretch.flagged;
      all.evidence.rule = stretch.evidence.rule;
      stretch = all;
      stretch.evidence.size = all.sum / all.length;
    }
    if (all.length - stretch.length < kQuiet && all.length < kLongestRough) continue;
    if (stretch.length > kQuiet) x.Judge(kRough, stretch, Stage::kEnded);
    all.length = 0;
  }
  if (!all.exists()) return;
  if (all.length > kLongRough || Earlier(stretch.flagged, x.deadline)) x.JudgeOpen(kRough, stretch);
  // Until it is over, it is not known to be the channel's own.
  x.troubled =
      x.troubled || (2 * stretch.length > kFeatureBlock && x.WouldBeFault(kRough, stretch));
  x.Hold(stretch.flagged);
}

}  // namespace editq

// Finds values that the catalogue knows to be unlikely: beyond what a quantity plausibly reads, or
// collapsed to a small share of what it read just before.
#include "filter/detect/trackers.h"

namespace editq {
namespace {

// Shares of the level before a collapse: above the first the probe is back, and above the second
// it is back once it has stayed so for a few samples.
constexpr double kRecovered = 0.75;
constexpr double kPartlyRecovered = 0.3;
constexpr double kLongestRecovery = 3;
constexpr double kSuddenShare = 0.35;  // What is left after the steepest change of a collapse.
constexpr double kLongestCollapse = 4000;

void AddSample(Episode& episode, const Examination& x, int i) {
  ++episode.length;
  episode.end = x.numbers[i] + 1;
  episode.low = std::min(episode.low, x.values[i]);
  episode.high = std::max(episode.high, x.values[i]);
}

void Finish(Shape shape, Episode& episode, Examination& x, int i) {
  episode.exit = x.changes[i];
  episode.after = x.values[i];
  x.Judge(shape, episode, Stage::kEnded);
  episode.length = 0;
}

void FollowImplausible(Episode& episode, Examination& x, Band band) {
  if (!episode.exists() && x.features.low >= band.low && x.features.high <= band.high) return;
  for (int i = 0; i < x.size; ++i) {
    if (band.Holds(x.values[i])) {
      if (episode.exists()) Finish(kImplausible, episode, x, i);
    } else if (episode.exists()) {
      AddSample(episode, x, i);
    } else {
      episode = x.Begin(i);
      episode.evidence.usual = x.values[i] < band.low ? band.low : band.high;
    }
  }
  if (episode.exists() && !x.Judge(kImplausible, episode, Stage::kOpen) && episode.length < 4)
    x.Hold(episode.first);
}

}  // namespace

void LimitTracker::Follow(Examination& x) {
  const Quantity* quantity = x.profile.Measured(x.options);
  if (quantity == nullptr) return;
  if (!x.options.range_is_set) {
    // The world's greatest rainfalls grow with the square root of their duration.
    const double downpour = quantity->downpour * std::sqrt(x.baseline.interval / kHour);
    FollowImplausible(implausible, x, quantity->plausible.Within({.high = downpour}));
  }
  if (quantity->collapse == 0) return;
  x.Hold(x.numbers[x.size - 2]);
  if (!collapse.exists() && x.features.largest_change < x.features.low) return;
  for (int i = 0; i < x.size; ++i) {
    const double* const value = x.values + i;
    if (collapse.exists()) {
      const double share = *value / collapse.evidence.usual;
      wet = share > kPartlyRecovered ? wet + 1 : 0;
      const bool over =
          share > kRecovered || wet > kLongestRecovery || collapse.length > kLongestCollapse;
      over ? Finish(kCollapse, collapse, x, i) : AddSample(collapse, x, i);
      continue;
    }
    // A fall from a spike is no collapse.
    const double level = std::min(std::max({value[-1], value[-2], value[-3]}), x.baseline.high);
    if (!(*value < quantity->collapse * level && *value < kSuddenShare * value[-1] &&
          level > x.baseline.Jump() && x.Missed(i) < Baseline::kGap))
      continue;
    int first = i;
    while (first > i - 2 && x.values[first - 1] < kRecovered * level) --first;
    collapse = x.Begin(first);
    collapse.evidence.usual = level;
    while (first < i) AddSample(collapse, x, ++first);
    wet = 0;
  }
  if (collapse.exists()) x.JudgeOpen(kCollapse, collapse);
}

}  // namespace editq

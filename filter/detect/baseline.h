// What a channel usually does, learned in constant memory from blocks of good samples.
#pragma once

#include <algorithm>
#include <cmath>
#include <span>
#include <vector>

#include "core/kernels/terms.h"

namespace editq {

struct Baseline {
  // Sizes of a change, in usual steps.
  static constexpr double kLoudSteps = 4;
  static constexpr double kJumpSteps = 8;
  static constexpr double kKnownMoves = 16;  // Fewer say little about its step.
  // So many samples that were due and did not come are a gap. It counts for no time in an episode,
  // and a jump across it is not known to be abrupt.
  static constexpr double kGap = 10;

  // Until it has moved in a whole block, a baseline is worked out afresh from the values at hand.
  // That goes by their quantiles, so that faults among them are not learned.
  bool young() const { return age == 0; }
  void Prime(std::span<const double> values, double period);
  // A block that is `away` may be at a wrong level, and leaves the normal range alone.
  void Learn(const Features& block, bool away);

  // The usual change from one sample to the next; infinite until the channel has moved.
  double Step() const { return std::max(step, resolution); }
  double Jump() const { return kJumpSteps * Step(); }
  double Span() const { return std::max(high - low, Step()); }
  // How far the value lies outside the normal range; 0 inside it.
  double Outside(double value) const { return std::max({low - value, value - high, 0.0}); }
  // It jitters by more than a count of its sensor, and so never stands still for long.
  bool lively() const { return std::min(noise, slow_step) > resolution; }
  // The resolution, if nearly all its estimates agree on it; otherwise 0.
  double Count() const;
  FeatureLimits Limits(double period) const {
    return {period, 1.5 * resolution, kLoudSteps * Step(), Jump()};
  }

  double age = 0;           // Samples learned, in blocks in which it moved.
  double moves = 0;         // Those of them that differed from the one before.
  double step = 0;          // The mean change that is no jump, over about 100 samples,
  double slow_step = 0;     // and over about 2,000.
  double noise = 0;         // The mean difference between one change and the next, over as many.
  double low = -kInfinity;  // The normal range: where it has been without a jump. It fades.
  double high = kInfinity;
  double interval = kInfinity;  // In nanoseconds.

  // One count of the sensor. A correction that creeps one way adds tiny changes in that direction
  // only, so each estimate is the larger of the smallest rise and the smallest fall.
  double resolution = kInfinity;
  std::vector<double> estimates;     // The last few.
  double smallest_rise = kInfinity;  // Towards the next.
  double smallest_fall = kInfinity;
  double rises = 0;
  double falls = 0;

 private:
  void LearnResolution(const Features& block, int count);
};

}  // namespace editq

// What a channel usually does, learned in constant memory: how far it moves from one sample to the
// next, and between which values it lives.
#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include "core/kernels/kernels.h"
#include "core/kernels/terms.h"

namespace editq {

// NaN values are passed over, and `last` is the one before them all. With a `period`, each change
// goes the short way round.
Survey Surveyed(std::span<const double> values, double last, double jump, double period);

// Follows the value that a share of the observations stay below. They must be positive.
struct RunningQuantile {
  void Observe(double observed, double share, double pace);
  void Fields(auto& visit) { visit(value, count); }

  double value = 0;
  double count = 0;
};

struct Habit {
  static constexpr double kJumpSteps = 8;
  static constexpr double kEpoch = 32;
  static constexpr double kFewest = 8;

  // A young habit is worked out afresh from all the values so far, by their quantiles, so that
  // faults in the first samples don't become the habit.
  bool young() const { return samples < kEpoch; }
  void Prime(std::span<const double> values, double period);
  // Takes in the next samples. `troubled` ones, from a fault, teach nothing, and those
  // that are `astray` don't widen its life.
  void Learn(const Survey& survey, bool troubled, bool astray);

  // The usual change; infinite until the channel has moved.
  double Usual() const { return std::max(step, finest); }
  double Jump() const { return kJumpSteps * Usual(); }
  double Span() const { return std::max(high - low, Usual()); }
  // How far the value lies outside the channel's life; 0 inside it.
  double Outside(double value) const { return std::max({low - value, value - high, 0.0}); }

  void Fields(auto& visit) {
    visit(samples, last, step, slow_step, finest, low, high, first_values, epoch.count, epoch.low,
          epoch.high, epoch.changes, epoch.holds, epoch.jumps, epoch.travel, epoch.leap,
          epoch.finest);
  }

  double samples = 0;
  double last = std::numeric_limits<double>::quiet_NaN();
  double step = 0;            // The mean change that is no jump, over about 100 samples,
  double slow_step = 0;       // and over about 2,000.
  double finest = kInfinity;  // The smallest change: a count of the sensor, if that shows.
  double low = -kInfinity;    // Its life, without jumps out of it. Old extremes fade.
  double high = kInfinity;
  std::vector<double> first_values;
  Survey epoch;  // The samples that are not yet learned.
};

}  // namespace editq

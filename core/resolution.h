// The smallest change that a sensor can report. A flicker of a count or two is no spike, however
// still the signal around it.
#pragma once

#include <span>

namespace editq {

// The coarsest decimal or binary grid, at most 1, that holds all the values; 0 if none does.
// Grids finer than `finest` are not tried.
double GridOf(std::span<const double> values, double finest = 0);

// Learns a step that lies on no such grid, as after a change of units, from its repeating as the
// smallest second difference of block after block.
struct StepMemory {
  // `smallest` is infinite for a block with no change.
  void Observe(double smallest);
  double Learned() const { return sightings >= kSightingsNeeded ? step : 0; }

  static constexpr int kSightingsNeeded = 3;
  double step = 0;
  int sightings = 0;
  int absences = 0;
};

}  // namespace editq

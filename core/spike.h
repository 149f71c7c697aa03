// Tells a spike from a step, a kink, a rough patch or a flicker of the last digit.
//
// EDITQ measures every point against one sigma for the whole window, which a run of spikes inflates
// and a step or a kink misleads. This test holds a run of one to three points out instead. The run
// is a spike if it stands off the points on both sides of it, along their own trend, by more than
// the roughness around it explains. docs/methods.md has the formula.
#pragma once

#include <cstddef>
#include <vector>

#include "core/trace.h"

namespace editq {

struct SpikeRule {
  // Multiplies the threshold. 1 corresponds to EDITQ's limit of 3.
  double strictness = 1;
  // The sensor's step as far as it is known. With `find_grid`, the values' own grid counts too.
  double resolution = 0;
  bool find_grid = true;
  // How many points on each side measure the noise.
  std::size_t memory = 48;
  std::size_t window = 31;
};

// A trace shorter than this says too little about its own noise.
inline constexpr std::size_t kFewestToJudge = 7;

class SpikeJudge {
 public:
  // The length of the spike that starts at point `first`, or 0. The points before it are taken as
  // good. At either end of the trace the test is one-sided, and stricter.
  std::size_t SpikeAt(const Trace& trace, std::size_t first, const SpikeRule& rule);

 private:
  bool IsSpikeAmongOthers(const Trace& trace, std::size_t first, std::size_t length, double height,
                          const SpikeRule& rule);

  bool IsFarFromFit(const Trace& trace, std::size_t first, std::size_t length, double height,
                    const SpikeRule& rule);
  void Erase(std::size_t first, std::size_t length);

  std::vector<double> x_;
  std::vector<double> y_;
};

// Whether a height at that point is more than rounding error, and more than a flicker of the
// sensor.
bool IsResolved(const Trace& trace, std::size_t point, double height, const SpikeRule& rule);

}  // namespace editq

// Tells a spike from a step, a kink, a rough patch or a flicker of the last digit.
//
// EDITQ measures every point against one sigma for the whole window, which a run of spikes inflates
// and a step or a kink misleads. This test holds a run of one to three points out instead. The run
// is a spike if it stands off the points on both sides of it, along their own trend, by more than
// the roughness around it explains. docs/methods.md has the formula.
#pragma once

#include <cstddef>
#include <vector>

#include "core/kernels/kernels.h"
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
  // A point of a trace under test. It keeps what has been measured, for other strictnesses.
  struct Case {
    // `memory` is that of the rules that it will be judged by.
    Case(const Trace& points, std::size_t start, std::size_t memory);

    // The verdict on one run. `penalty` multiplies the squared height that it needs.
    bool IsSpike(std::size_t length, const SpikeRule& rule, double penalty);
    double PastEnergy(std::size_t length);

    Trace trace;
    std::size_t first;
    Trace past;
    Runs runs;
    // Negative until they are needed.
    std::array<double, kLongestRun> past_energy{-1, -1, -1};
    std::array<double, kLongestRun> coming_energy{-1, -1, -1};
  };

  // The length of the spike that starts at the point, or 0. The points before it are taken as good.
  // At either end of the trace the test is one-sided, and stricter. What a rule finds no spike, no
  // stricter one does.
  std::size_t LengthOf(Case& at, const SpikeRule& rule);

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

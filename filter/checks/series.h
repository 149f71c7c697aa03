#pragma once

#include <cstddef>
#include <vector>

#include "core/resolution.h"
#include "core/trace.h"
#include "filter/model/notes.h"

namespace editq {

// A missing or failed sample that waits for its replacement.
struct Hole {
  SampleNumber sample = 0;
  bool is_spike = false;
  double x = 0;
};

// A channel's recent points since its last long gap: the samples that may enter a fit.
// x is in nanoseconds from the first of them.
struct Series {
  Trace UpTo(std::size_t end) const { return {x.data(), y.data(), end}; }
  void Erase(std::size_t from, std::size_t count);
  // Drops the first `count` points, which must be closed.
  void DropFront(std::size_t count);
  void Reserve(std::size_t capacity, bool with_residuals);

  // closed <= judged <= size. Points before `judged` have passed the spike test, and those before
  // `closed` ESD too. The vectors are longer than `size`: the rest is room.
  std::size_t size = 0;
  std::vector<double> x;
  std::vector<double> y;
  std::vector<SampleNumber> sample;
  std::size_t closed = 0;
  std::size_t judged = 0;
  std::vector<double> residual;  // The classic method's, and NaN for a point that it rejected.
  std::vector<Hole> holes;

  double usual_interval = 0;
  bool settled = false;    // The usual interval is this stretch's own, and has no gap in it.
  bool nominated = false;  // A point after `closed` stands out enough to be worth ESD's time.
  std::size_t streak = 0;  // Points rejected in a row, up to `judged`.
  double last_level = 0;   // The screen's noise level in the last block.
  StepMemory step;
};

}  // namespace editq

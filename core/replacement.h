#pragma once

#include "core/trace.h"

namespace editq {

struct Estimate {
  double value;
  double standard_error;
};

// Of white noise that would give the trace's bends. Requires at least three points.
double NoiseVariance(const Trace& trace);

// Estimates the signal at x from good points around it, `next` being the first one after x.
//
// EDITQ's quadratic through all of them is best where it leaves only noise. Where the signal has
// more detail than that, a quadratic through the nearest points is used if they lie on one, and
// otherwise the line between the two neighbours. Requires at least four points.
Estimate EstimateAt(const Trace& good, std::size_t next, double x);

}  // namespace editq

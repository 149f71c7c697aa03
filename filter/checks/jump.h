// The spike test's first look at a sample, before any other follows it.
#pragma once

#include "filter/checks/sliding_window.h"

namespace editq {

// Whether the series' last point leaps from those before it, as a spike would, or a step. `run` is
// how many points just before it did so.
bool EndsInJump(const SlidingWindow& w, std::size_t run);

}  // namespace editq

// Much that is shaped like a spike is real: a shower, a pump's run, a cloud's shadow, the eye of a
// storm. The spike test and ESD ask here before they flag anything.
#pragma once

#include "filter/checks/sliding_window.h"

namespace editq {

enum class PeakKind : std::uint8_t { kReal, kDoubtful, kSpike };

// Of the `length` points from `first`, seeing those up to `end`.
PeakKind ClassifyPeak(const SlidingWindow& w, std::size_t first, std::size_t length,
                      std::size_t end);

}  // namespace editq

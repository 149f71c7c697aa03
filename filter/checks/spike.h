// Runs of one to three samples that stand off their neighbours, by either method.
#pragma once

#include "filter/checks/sliding_window.h"

namespace editq {

std::unique_ptr<Check> NewSpikeCheck();

// Judges the points from the first unjudged one up to `to`, seeing those up to `end`. Both move
// back as points are rejected.
void JudgeSpikes(const SlidingWindow& w, std::size_t& to, std::size_t& end);

}  // namespace editq

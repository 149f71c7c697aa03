// Replacements for missing and failed samples.
#pragma once

#include "filter/checks/sliding_window.h"

namespace editq {

void AddHole(const SlidingWindow& w, const Hole& hole);
// Fills the holes that have enough judged points after them, or `all`, from the points up to `end`.
void FillHoles(const SlidingWindow& w, std::size_t end, bool all);

}  // namespace editq

#pragma once

#include <span>
#include <vector>

#include "editq/esd.h"

namespace editq {

// The first k steps of the ESD test, without their critical values; fewer if the rest are equal.
// It takes n + k log n operations, where a pass over the values for each step takes n k.
std::vector<EsdStep> StepsOfLongSample(std::span<const double> values, std::size_t k);

}  // namespace editq

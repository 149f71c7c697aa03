// The credibility window, and the band within it of values that pass.
#pragma once

#include "filter/checks/check.h"

namespace editq {

inline constexpr Checks kRangeCheck = 1U << 0U;
std::unique_ptr<Check> NewRangeCheck();

}  // namespace editq

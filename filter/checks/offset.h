// The signal leaves abruptly and comes back abruptly: once for a while, or again and again.
#pragma once

#include "filter/checks/check.h"

namespace editq {

inline constexpr Checks kOffsetCheck = 1U << 12U;
// Among the doubts of the sample at which an excursion begins.
inline constexpr Checks kOnset = kTimeCheck;
std::unique_ptr<Check> NewOffsetCheck();

}  // namespace editq

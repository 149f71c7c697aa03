// The signal leaves abruptly and comes back abruptly: once for a while, or again and again.
#pragma once

#include "filter/checks/check.h"

namespace editq {

inline constexpr Checks kOffsetCheck = 1U << 12U;
// Among the doubts of the sample at which an excursion begins.
inline constexpr Checks kOnset = kTimeCheck;
// Fewer samples are a spike.
inline constexpr std::uint32_t kShortestOffset = 4;
std::unique_ptr<Check> NewOffsetCheck();

}  // namespace editq

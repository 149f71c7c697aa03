// A running total that steps back, other than to start again.
#pragma once

#include "filter/checks/sliding_window.h"

namespace editq {

inline constexpr Checks kBackwardCheck = 1U << 10U;
std::unique_ptr<Check> NewBackwardCheck();

// As JudgeSpikes, for a channel that is a total.
void JudgeTotal(const SlidingWindow& w, std::size_t& to, std::size_t& end);

}  // namespace editq

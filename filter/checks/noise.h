// A stretch far rougher than the channel's habit, in a way that weather isn't.
#pragma once

#include "filter/checks/check.h"

namespace editq {

inline constexpr Checks kNoiseCheck = 1U << 13U;
std::unique_ptr<Check> NewNoiseCheck();

}  // namespace editq

// A value, or a tiny band, held far longer than the channel ever holds one.
#pragma once

#include "filter/checks/check.h"

namespace editq {

inline constexpr Checks kStuckCheck = 1U << 11U;
std::unique_ptr<Check> NewStuckCheck();

}  // namespace editq

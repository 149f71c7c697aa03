// Fill codes: the well-known ones, and any constant far outside the life of a channel.
#pragma once

#include "filter/checks/check.h"

namespace editq {

inline constexpr Checks kCodeCheck = 1U << 9U;
std::unique_ptr<Check> NewCodeCheck();

}  // namespace editq

// QARTOD's rate-of-change test.
#pragma once

#include "filter/checks/check.h"

namespace editq {

inline constexpr Checks kRateCheck = 1U << 3U;
std::unique_ptr<Check> NewRateCheck();

}  // namespace editq

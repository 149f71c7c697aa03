// QARTOD's climatology test.
#pragma once

#include "filter/checks/check.h"

namespace editq {

inline constexpr Checks kSeasonCheck = 1U << 6U;
std::unique_ptr<Check> NewSeasonCheck();

}  // namespace editq

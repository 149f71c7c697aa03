// QARTOD's flat-line test.
#pragma once

#include "filter/checks/check.h"

namespace editq {

inline constexpr Checks kFlatCheck = 1U << 4U;
std::unique_ptr<Check> NewFlatCheck();

}  // namespace editq

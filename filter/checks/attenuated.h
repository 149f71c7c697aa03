// QARTOD's attenuated-signal test.
#pragma once

#include "filter/checks/check.h"

namespace editq {

inline constexpr Checks kAttenuatedCheck = 1U << 5U;
std::unique_ptr<Check> NewAttenuatedCheck();

}  // namespace editq

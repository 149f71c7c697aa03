// Values that mean no reading, or are too large to compute with. Later checks see both as NaN.
#pragma once

#include "filter/checks/check.h"

namespace editq {

std::unique_ptr<Check> NewMissingCheck();

}  // namespace editq

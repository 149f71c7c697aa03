// The credibility window, and the band within it of values that pass.
#pragma once

#include "filter/checks/check.h"

namespace editq {

std::unique_ptr<Check> NewRangeCheck();

}  // namespace editq

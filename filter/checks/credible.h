// The credibility window of the channel's quantity, where no range is set.
#pragma once

#include "filter/checks/check.h"

namespace editq {

std::unique_ptr<Check> NewCredibleCheck();

}  // namespace editq

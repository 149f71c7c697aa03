// The level creeps out of all that it has done, and comes back in one jump, as at a cleaning.
#pragma once

#include "filter/checks/check.h"

namespace editq {

std::unique_ptr<Check> NewFoulingCheck();

}  // namespace editq

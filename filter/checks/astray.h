// The signal jumps to far outside all that the channel has done, for however long.
#pragma once

#include "filter/checks/check.h"

namespace editq {

std::unique_ptr<Check> NewAstrayCheck();

}  // namespace editq

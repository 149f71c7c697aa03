// The reasons that filter/detect/ gives. Each is a check only so that it has a name and a key.
#pragma once

#include "filter/checks/check.h"

namespace editq {

void AddDetectedChecks(std::vector<std::unique_ptr<Check>>& checks);

}  // namespace editq

// Version 2 of the checkpoint stored what was learned as lists of figures, by position.
#pragma once

#include "editq/v1/checkpoint.pb.h"

namespace editq {

// Rewrites an entry of version 2 or earlier as version 3 has it.
void UpgradeFromVersion2(v1::checkpoint::Entry& entry);

}  // namespace editq

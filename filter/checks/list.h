#pragma once

#include <memory>
#include <vector>

#include "filter/model/fault.h"

namespace editq {

class Check;

// Every check with its default options, in the order in which they run.
std::vector<std::unique_ptr<Check>> NewChecks();

const ReasonNames& AllReasons();

// Of these reasons, the one that best says what is wrong over a stretch; 0 if none lasts.
Checks LastingReason(Checks reasons);
std::string EvidenceFor(const Fault& fault);

}  // namespace editq

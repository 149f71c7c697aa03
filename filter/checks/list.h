#pragma once

#include <memory>
#include <vector>

#include "filter/model/verdict.h"

namespace editq {

class Check;

// Every check with its default options, in the order in which they run.
std::vector<std::unique_ptr<Check>> NewChecks();

const ReasonNames& AllReasons();

}  // namespace editq

#pragma once

#include "filter/engine/engine.h"

namespace editq {

// Says what a run of `filter` or `serve` has done. Throws if the ledger doesn't balance.
void SayClosing(const Engine& engine, const RejectLog& log, const Ledger& ledger);

}  // namespace editq

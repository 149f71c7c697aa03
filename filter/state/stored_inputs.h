// The memory of sources and rows, as the checkpoint stores it.
#pragma once

#include "editq/v1/checkpoint.pb.h"
#include "filter/delivery/input_memory.h"

namespace editq {

void Store(const SourceMark& mark, stored::Source& record);
void Store(const RowMemory::Track& track, stored::Arrivals& record);

// Throws CheckpointError for what no run could have written.
SourceMark Restored(const stored::Source& record);
RowMemory::Track Restored(const stored::Arrivals& record);

}  // namespace editq

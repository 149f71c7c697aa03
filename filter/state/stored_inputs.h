// The memory of sources and rows, as the checkpoint stores it.
#pragma once

#include <functional>

#include "editq/v1/checkpoint.pb.h"
#include "filter/delivery/input_memory.h"

namespace editq {

void Store(const SourceMark& mark, v1::checkpoint::Source& record);
// What `rows` knows of the rows that start with that channel. There must have been some.
void Store(const RowMemory& rows, ChannelId id, const ChannelDirectory& directory,
           v1::checkpoint::Arrivals& record);
// The rows that were taken, and those that were written before a crash.
// It fills `record` piece by piece, and calls `emit` after each, which must clear it.
void Store(const InputMemory& inputs, v1::checkpoint::RowKeys& record,
           const std::function<void()>& emit);

// These throw CheckpointError for what no run could have written.
SourceMark Restored(const v1::checkpoint::Source& record);
void Restore(const v1::checkpoint::Arrivals& record, ChannelId id, ChannelDirectory& directory,
             RowMemory& rows);
void Restore(const v1::checkpoint::RowKeys& record, InputMemory& inputs);

}  // namespace editq

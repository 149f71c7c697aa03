// A channel's state, an input's layout and an analysis's rows, as the checkpoint stores them.
#pragma once

#include "editq/v1/checkpoint.pb.h"
#include "filter/analysis/accumulator.h"
#include "filter/model/layout.h"
#include "filter/pipeline/channel_state.h"

namespace editq {

void Store(const ChannelState& state, stored::Channel& record);
void Store(const Layout& layout, stored::Layout& record);
void Store(const AccumulatorState& state, stored::Analysis& record);

// These throw CheckpointError for what no run could have written.
void RequireKnown(Checks reasons);
ChannelState Restored(const stored::Channel& record);
Layout Restored(const stored::Layout& record);
AccumulatorState Restored(const stored::Analysis& record);

}  // namespace editq

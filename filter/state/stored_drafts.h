// What provisional output has said of a channel's held samples, as the checkpoint stores it.
#pragma once

#include "editq/v1/checkpoint.pb.h"
#include "filter/pipeline/reviser.h"

namespace editq {

void Store(const Reviser::Track& track, stored::Drafts& record);
// Into the track of a channel that has just been restored. Throws CheckpointError.
void Restore(const stored::Drafts& record, ChannelId id, ChannelSet& channels,
             Reviser::Track& track);

}  // namespace editq

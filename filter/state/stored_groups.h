// What the comparisons have learned, and the samples that wait for them, as the checkpoint has
// them.
#pragma once

#include "editq/v1/checkpoint.pb.h"
#include "filter/pipeline/cross_checks.h"

namespace editq {

void Store(CrossChecks::Lane& lane, stored::Lane& record);
void Store(CrossChecks::Group& group, stored::Group& record);

// These throw CheckpointError. A group that is no longer configured is passed over.
void Restore(const stored::Lane& record, const ChannelState& state, CrossChecks::Lane& lane);
void Restore(const stored::Group& record, const std::function<ChannelId(std::string_view)>& find,
             CrossChecks& cross);

}  // namespace editq

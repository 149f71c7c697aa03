// What the channels of one row say about each other. It is asked as the row leaves, when all its
// verdicts are in, so the answer depends on the row alone.
#pragma once

#include <span>
#include <vector>

#include "filter/pipeline/channel_set.h"

namespace editq {

// A cell whose verdict is more than a plain pass.
struct Finding {
  std::uint32_t cell;
  Evidence evidence{};
};

// Completes the verdicts of rows that have the same channels, and adds to their findings. Each
// channel's findings stay in order.
void ConsultStation(Batch& batch, std::span<const Row> rows, ChannelSet& channels,
                    std::vector<Finding>& findings);

}  // namespace editq

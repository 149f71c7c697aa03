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
  Checks doubts = 0;
  double figure = 0;
  bool by_station = false;
};

// Probes that freeze together, or jump together, bear out each other's doubts. The findings are
// those of rows with `width` cells each from `first_cell` on, in the order of their cells.
void WeighDoubts(Batch& batch, std::size_t first_cell, std::size_t width,
                 std::span<Finding> findings, ChannelSet& channels);

// Flags a sensor that reads zero while all its sisters, of the same quantity, read a storm.
void FindSilentSisters(Batch& batch, std::span<const Row> rows, ChannelSet& channels,
                       std::vector<Finding>& findings);

}  // namespace editq

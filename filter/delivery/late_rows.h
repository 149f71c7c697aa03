#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "filter/delivery/row_memory.h"
#include "filter/pipeline/channel_set.h"

namespace editq {

// One JSON line for the list of skipped rows.
std::string RepeatLine(const Batch& batch, const Row& row, std::string_view source,
                       const ChannelDirectory& directory);

// While it lasts, the channels expect the batch's corrected and doubtful rows: they flag them, and
// don't take them for a clock that was set back. The batch must be the next that they are given.
class LateRowFlags {
 public:
  // `fates` are those of the rows before the repeats were taken out, or none.
  LateRowFlags(const Batch& batch, std::span<const RowFate> fates, ChannelSet& channels);
  LateRowFlags(const LateRowFlags&) = delete;
  LateRowFlags& operator=(const LateRowFlags&) = delete;
  ~LateRowFlags();

 private:
  ChannelSet& channels_;
  std::vector<ChannelId> expecting_;
};

}  // namespace editq

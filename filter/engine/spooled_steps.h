#pragma once

#include <functional>
#include <optional>

#include "filter/delivery/spool.h"
#include "filter/engine/step.h"
#include "filter/state/packed_batch.h"

namespace editq {

// Keeps the input of an engine's steps in a spool, and makes the same steps of it after a crash.
class SpooledSteps {
 public:
  SpooledSteps(Spool& spool, ChannelDirectory& directory) : spool_(spool), directory_(directory) {}

  // It must see every step that forgets channels. Throws std::system_error.
  void Add(const Step& step);
  // Throws CheckpointError for a record that no run could have written.
  void Recover(std::uint64_t first_segment, const std::function<void(Step)>& take);

 private:
  void Append(const Step& step);

  Spool& spool_;
  ChannelDirectory& directory_;
  std::optional<BatchPacker> packer_;  // Of the open segment.
  Bytes body_;
};

}  // namespace editq

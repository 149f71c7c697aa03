#pragma once

#include <memory>
#include <unordered_map>

#include "filter/delivery/source_mark.h"
#include "filter/model/channel_directory.h"
#include "filter/pipeline/channel_set.h"

namespace editq {

// Warns when two sources seem to feed one channel, as stations with the same column names do. It
// looks only at each batch's first row.
class MergeWatch {
 public:
  explicit MergeWatch(const ChannelDirectory& directory) : directory_(directory) {}

  // Before the batch is pushed.
  void See(const Batch& batch, const std::shared_ptr<const Origin>& origin,
           const ChannelSet& channels);
  void Forget(ChannelId id) { feeders_.erase(id); }

 private:
  struct Feeder {
    std::shared_ptr<const Origin> last;
    std::uint64_t stream_before = 0;
    bool warned = false;
  };

  const ChannelDirectory& directory_;
  std::unordered_map<ChannelId, Feeder> feeders_;
  std::size_t warnings_ = 0;
};

}  // namespace editq

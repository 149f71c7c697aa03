#pragma once

#include <mutex>
#include <vector>

#include "filter/config/config.h"
#include "filter/model/channel_directory.h"

namespace editq {

// Finds the channels that have been silent for limits.idle.
class IdleSweep {
 public:
  IdleSweep(const Config& config, ChannelDirectory& directory)
      : config_(config), directory_(directory) {}

  // For the thread that reads input, since the directory is that thread's.
  std::vector<ChannelId> Due(Nanoseconds now) {
    const double interval = config_.serve.idle_seconds * kSecond / kSweepsToForget;
    if (interval == 0 || static_cast<double>(now - last_) < interval) return {};
    last_ = now;
    const std::scoped_lock lock(mutex_);
    directory_.Recycle(std::exchange(freed_, {}));
    return directory_.Sweep(kSweepsToForget);
  }

  // For any thread, once the channels' last rows are encoded: their numbers can be used again.
  void Free(const std::vector<ChannelId>& ids) {
    const std::scoped_lock lock(mutex_);
    freed_.insert(freed_.end(), ids.begin(), ids.end());
  }

 private:
  const Config& config_;
  ChannelDirectory& directory_;
  Nanoseconds last_ = 0;
  std::mutex mutex_;
  std::vector<ChannelId> freed_;
};

}  // namespace editq

#pragma once

#include <string>
#include <vector>

#include "filter/model/channel_directory.h"
#include "filter/model/fault.h"
#include "filter/report/html/sketch.h"

namespace editq {

// The last few hundred samples of a daemon's first channels, for its live page.
class RecentSamples {
 public:
  static constexpr std::size_t kChannels = 300;
  static constexpr std::size_t kSamples = 600;

  void Add(const Batch& batch);
  void Forget(ChannelId id);

  // A page of the channels whose names contain `part`.
  std::string Page(const ChannelDirectory& directory, std::string_view part,
                   std::string_view summary, std::vector<Event> faults) const;

 private:
  struct Ring {
    std::vector<Shown> samples;
    std::size_t oldest = 0;
    std::string unit;
  };

  std::vector<Ring> rings_;  // By channel.
};

}  // namespace editq

#pragma once

#include <vector>

#include "filter/analysis/analysis_options.h"
#include "filter/analysis/channel_watch.h"

namespace editq {

// Derives channels of volumes from judged channels of levels.
class Volumes {
 public:
  Volumes(const std::vector<VolumeOptions>& volumes, ChannelDirectory& directory);

  // Gives the batch its derived samples, if it has any level.
  void Derive(Batch& batch);
  // Takes new calibrations for the volumes that it already has.
  void Recalibrate(const std::vector<VolumeOptions>& volumes);

  ChannelWatch<std::size_t>& watch() { return watch_; }
  const ChannelWatch<std::size_t>& watch() const { return watch_; }

 private:
  struct Gauge {
    std::string name;
    ChannelId channel;
    TankGauge tank;
  };

  std::vector<Gauge> gauges_;
  ChannelWatch<std::size_t> watch_;
};

}  // namespace editq

// What kind of signal a channel is, by its settings, its name and its behaviour.
#pragma once

#include <string>

#include "core/running_quantile.h"
#include "filter/detect/baseline.h"
#include "filter/model/channel_options.h"
#include "filter/model/verdict.h"

namespace editq {

struct ChannelProfile {
  // From one value to the next; on a circle, the short way round.
  double Change(double from, double to) const { return editq::Change(from, to, period); }
  // What the channel measures; null if that isn't known, or its behaviour says otherwise.
  const Quantity* Measured(const ChannelOptions& options) const {
    return misnamed ? nullptr : options.quantity.get();
  }

  Kind kind = Kind::kLevel;
  bool by_behaviour = false;       // The kind was not set, and is not the name's.
  bool misnamed = false;           // It doesn't behave as the quantity that its name suggests,
  bool walked_out = false;         // because it went smoothly past that quantity's window.
  bool troubled = false;           // The last block was part of a fault.
  double period = 0;               // Of a direction,
  double origin = 0;               // which runs from here.
  double second_level = kNoValue;  // That it switches to.
  // Counts over the last several thousand samples.
  double samples = 0;
  double zeros = 0;
  double holds = 0;
  double falls = 0;
  // The spike test keeps these.
  RunningQuantile tallest;  // How far its good points stand out, at most, in one block.
  // Runs that were nearly spikes, upward and downward, in about the last 2,000 samples.
  double near_rises = 2;
  double near_falls = 2;
  SampleNumber near_counted = 0;  // They are counted, and have faded, up to here.
  Baseline baseline;
};

// By a setting or by the catalogue, before any sample is seen.
std::optional<Kind> StatedKind(const ChannelOptions& options);
// Makes what was learned agree with the settings, which may be new.
void ApplySettings(const ChannelOptions& options, ChannelProfile& profile);
// What the channel is taken for, and why, as in "amount: 94% of its samples are zero".
std::string Explained(const ChannelOptions& options, const ChannelProfile& profile);

}  // namespace editq

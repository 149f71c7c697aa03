#pragma once

#include <optional>
#include <vector>

#include "filter/model/fault.h"
#include "filter/model/notes.h"

namespace editq {

// Joins a channel's final verdicts into faults.
struct FaultWatch {
  struct Open {
    // Fewer samples are a glitch.
    bool lasts() const { return fault.samples >= 3 || fault.reason == kMissingCheck; }

    Fault fault;
    SampleNumber last = 0;
    bool announced = false;
  };
  struct Change {
    ChannelId channel;
    Fault fault;
    bool open;
  };

  // `one` is a fault of that one sample.
  void Add(ChannelId channel, SampleNumber sample, const Fault& one, std::vector<Change>& changes);
  // The verdicts before `end` have been seen; with no end, there will be no more.
  void Reach(ChannelId channel, std::optional<SampleNumber> end, std::vector<Change>& changes);
  void FallSilent(ChannelId channel, Nanoseconds last_time, double seconds,
                  std::vector<Change>& changes);
  void Resume(ChannelId channel, Nanoseconds time, std::vector<Change>& changes);
  bool silent() const { return !open.empty() && open.back().fault.reason == kMissingCheck; }

  std::vector<Open> open;     // At most one for each reason. A silence comes last.
  std::vector<Fault> shifts;  // Those that detection has found, until their samples leave.
  double peak = 0;            // The highest of its recent values, if it has sister sensors.
  bool borne_out = false;     // Its latest excursion began together with another channel's.
  bool freezing = false;      // The station has frozen, and not thawed since.
};

}  // namespace editq

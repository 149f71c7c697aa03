#pragma once

#include <string>

#include "filter/model/batch.h"

namespace editq {

// A stretch of one channel's samples that were flagged for one reason, or a silence.
struct Fault {
  void Fields(auto& visit) {
    visit(reason, flag, start, end, samples, low, high, figure, level, by_station);
  }

  Checks reason = 0;           // kMissingCheck for a silence.
  Flag flag = Flag::kSuspect;  // The worst.
  Nanoseconds start = 0;
  Nanoseconds end = 0;  // Of its last sample so far.
  std::uint64_t samples = 0;
  double low = 0;  // Of their values.
  double high = 0;
  double figure = 0;        // What the check compared them with.
  double level = 0;         // Where that is an offset, the level at which it was found.
  bool by_station = false;  // Only other channels' trouble made it a fault.
};

// A fault as it is reported, when it opens or closes.
struct Event {
  std::string channel;
  std::string_view reason;
  std::string evidence;
  bool open = false;
  Fault fault;
};

}  // namespace editq

#pragma once

#include <string>

#include "filter/model/batch.h"

namespace editq {

struct FaultRule;

// Why a sample was flagged, or why it would be if other channels bore that out.
struct Evidence {
  const FaultRule* rule = nullptr;  // Null for a named check.
  SampleNumber episode = 0;         // Its first sample, which tells it from the next episode.
  double size = 0;                  // What was measured,
  double usual = 0;                 // and what that was set against.
};

// A stretch of one channel's samples that were flagged for one reason, a silence, or a shift.
struct Fault {
  Checks reason = 0;           // kMissingCheck for a silence, and 0 for a shift.
  Flag flag = Flag::kSuspect;  // The worst.
  Nanoseconds start = 0;
  Nanoseconds end = 0;  // Of its last sample so far.
  std::uint64_t samples = 0;
  double low = 0;  // Of their values.
  double high = 0;
  Evidence evidence{};
};

// A fault as it is reported, when it opens or closes.
struct Event {
  std::string channel;
  std::string_view reason;
  std::string evidence;
  bool open = false;
  Fault fault;
};

// A value, or a span of them, for a sentence: "7.2", "7.2 to 7.5".
std::string ValuesText(double low, double high);

}  // namespace editq

// Ranks the stretches of a whole record that a person should look at. It changes no flag.
#pragma once

#include <string>
#include <vector>

#include "filter/analysis/departures.h"
#include "filter/checks/field_log.h"

namespace editq {

// A row for a field log.
struct AuditFinding {
  std::string channel;
  Nanoseconds start = 0;  // Of its first and its last sample.
  Nanoseconds end = 0;
  LogAction action = LogAction::kSuspect;
  double value = kNoValue;  // For an offset or a drift: the correction.
  std::string evidence;
  double doubt = 0;  // Only its order means anything.
};

// The most doubtful first. Findings of one channel don't overlap.
std::vector<AuditFinding> Audit(std::vector<AuditedChannel> channels);

}  // namespace editq

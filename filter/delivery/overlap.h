#pragma once

#include <algorithm>
#include <cstdint>
#include <optional>
#include <utility>
#include <vector>

#include "filter/model/batch.h"

namespace editq {

// Weighs whether rows that go over times which their source has sent before are a replay, or new
// readings under a clock that has started again.
//
// That a row equals the earlier one says little: a dry rain gauge gives 0 under any clock. What
// speaks for a replay is a change of value that comes again at the same time. Each row that differs
// speaks for a new clock.
struct Overlap {
  // With this lead it is a replay, however many corrected rows follow.
  static constexpr std::int32_t kLeadOfReplay = 8;
  // With this one, equal rows need no longer be kept in case it is none.
  static constexpr std::int32_t kLeadToLetGo = 3;
  static constexpr std::int32_t kLeadOfNewClock = -8;
  // A replay that starts with many corrections can still climb back from here.
  static constexpr std::int32_t kLowestLead = -16;
  // Of a difference that breaks into a constant signal, as a shower does. Two of them are a new
  // clock, and one that lasts four rows is still a correction.
  static constexpr std::int32_t kWeightWhenFlat = 4;

  void AddEqual(std::uint32_t values) {
    flat = last_values == values;
    differing = false;
    if (std::exchange(last_values, values) && !flat && !is_replay()) ++lead;
  }
  void AddDifferent() {
    const bool breaks_in = !std::exchange(differing, true) && flat;
    if (!is_replay()) lead = std::max(kLowestLead, lead - (breaks_in ? kWeightWhenFlat : 1));
  }
  // What one connection has shown is only a hint of what the next one brings.
  void StartStream() { lead = std::min(lead, kLeadToLetGo - 1); }

  bool is_replay() const { return lead >= kLeadOfReplay; }
  bool is_new_clock() const { return lead <= kLeadOfNewClock; }

  Nanoseconds first_time = 0;
  Nanoseconds last_time = 0;
  std::int32_t lead = 0;
  std::optional<std::uint32_t> last_values{};  // Of the last equal row,
  bool flat = false;                           // and whether the one before had them too.
  bool differing = false;                      // The last row did.
  // Equal rows that were skipped, and are to be written after all if the clock proves to be new.
  std::vector<BatchPtr> held{};
};

}  // namespace editq

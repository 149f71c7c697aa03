#pragma once

#include <string_view>

#include "core/circle.h"
#include "core/habit.h"
#include "filter/checks/notes.h"
#include "filter/checks/quantity.h"

namespace editq {

// What has been learned of a channel, for all its checks to use.
struct Nature {
  static constexpr std::string_view kName = "nature";

  // From one value to the next; on a circle, the short way round.
  double Change(double from, double to) const {
    return (period > 0 ? NearestTurn(to, period, from) : to) - from;
  }

  void Fields(auto& visit) {
    visit(kind, by_behaviour, misnamed, troubled, period, origin, second_level, samples, zeros,
          holds, falls, tallest, near_rises, near_falls, near_counted, habit);
  }

  Kind kind = Kind::kLevel;
  bool by_behaviour = false;  // The kind was not set, and is not the name's.
  bool misnamed = false;      // It doesn't behave as the quantity that its name suggests.
  bool troubled = false;      // The last block was part of a fault.
  double period = 0;          // Of a direction,
  double origin = 0;          // which runs from here.
  double second_level = std::numeric_limits<double>::quiet_NaN();  // That it switches to.
  // Counts over the last several thousand samples.
  double samples = 0;
  double zeros = 0;
  double holds = 0;
  double falls = 0;
  RunningQuantile tallest;  // How far its good points stand out, at most, in one block.
  // Runs that were nearly spikes, upward and downward, in about the last 2,000 samples.
  double near_rises = 2;
  double near_falls = 2;
  SampleNumber near_counted = 0;  // They are counted, and have faded, up to here.
  Habit habit;
};

}  // namespace editq

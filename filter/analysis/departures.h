// How far each of a channel's periods departs from what the rest of the record leads one to expect.
#pragma once

#include <string>
#include <vector>

#include "filter/analysis/record_summary.h"
#include "filter/model/quantity.h"

namespace editq {

// One figure for each period, NaN where too few samples were good.
struct Measure {
  std::vector<double> value;
  std::vector<double> expected;
  std::vector<double> departure;  // In units of the usual one; 0 where it isn't known.
};

struct AuditedChannel {
  // Sets each figure against its median over the 90 periods around.
  void MeasureDepartures();
  // A level that other years had in the same season is less odd, and one that they hadn't is more.
  void CompareYears();
  // Of channels of the same quantity, the one that follows this best is a better guide to its
  // level.
  void CompareTwins(std::span<const AuditedChannel* const> others);
  // The place of the period with that index; `size()` if there is none.
  std::size_t PlaceOf(std::int64_t index) const;
  std::size_t size() const { return periods.size(); }

  std::string name;
  std::string station;
  std::string quantity;  // Or else its name within the station.
  Kind kind = Kind::kLevel;
  Nanoseconds length = 0;  // Of a period.
  double interval = 0;
  double resolution = 0;
  std::vector<std::int64_t> indices;
  std::vector<Period> periods;

  Measure level;
  Measure swing;
  Measure roughness;
  Measure against_twin;  // Empty if it has none.
  std::string twin;
};

}  // namespace editq

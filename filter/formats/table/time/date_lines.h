// Dates that stand apart from the rows, which then have only a clock.
#pragma once

#include <optional>
#include <string_view>

#include "filter/text/time/stamp.h"

namespace editq {

// A line that is only a date, or says "Date (MMDDYY) : 051721".
std::optional<Stamp> ReadDateLine(std::string_view line);

// A date before the clock that starts a row, where spaces separate.
struct LeadingDate {
  Stamp stamp;
  std::size_t size;
};
std::optional<LeadingDate> ReadLeadingDate(std::string_view line);

}  // namespace editq

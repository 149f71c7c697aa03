// Whether a table's dates have the day, the month or the year first.
#pragma once

#include <string_view>

#include "filter/formats/table/detect.h"
#include "filter/formats/table/table_sample.h"

namespace editq {

// The order that "Date (MM/DD/YYYY)" or "d/m/y" states.
DateOrder DateOrderNamedIn(std::string_view text);

// Looks through `lines`, which are the data, and beyond. Returns false if it has to wait for more.
bool FindDateOrder(const TableSample& sample, std::string_view lines, Patience patience,
                   const LineSource& further, TableSpec& spec);

}  // namespace editq

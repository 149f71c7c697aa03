// How one line stands to a layout that was worked out from others.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>

#include "filter/formats/table/table_spec.h"

namespace editq {

// The time that a row's cells give, as the next of those that `reader` has read.
std::optional<Nanoseconds> TimeOfCells(std::span<const std::string> cells, const TableSpec& spec,
                                       TimeReader& reader);

// It has the cells of a row, and a time where there should be one.
bool FitsAsRow(std::string_view line, const TableSpec& spec);
// It could be a row that has lost its start.
bool IsFragment(std::string_view line, const TableSpec& spec);
// It is no row, or has a number that the layout would not read.
bool Contradicts(std::string_view line, const TableSpec& spec);

}  // namespace editq

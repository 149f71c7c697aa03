// Which of a header's words goes with which column.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "filter/formats/table/block.h"

namespace editq {

// Adds an empty name for cells that a list of names leaves out: an index of times, or the clock
// after a date where spaces separate.
std::vector<std::string> Aligned(std::vector<std::string> names, const RegularLines& block,
                                 char separator);

// One name for each column of a table that spaces separate, where names may hold spaces too. Empty
// if the words can't be shared out.
std::optional<std::vector<std::string>> SpacedNames(const SampleLine& line,
                                                    const RegularLines& block);

// The names that the preamble's list of channels gives, if one fits the columns.
std::vector<std::string> ListedNames(const Layout& layout, const RegularLines& block,
                                     const TableSample& sample);
// The units that such a list gives for these names.
std::vector<std::string> ListedUnits(const Layout& layout, const std::vector<std::string>& names);

std::string NamesLine(const std::vector<std::string>& names, char separator);

// Makes the columns, each with a name unlike any other.
void NameColumns(const std::vector<std::string>& names, TableSpec& spec);

}  // namespace editq

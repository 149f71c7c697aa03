#pragma once

#include <string>

#include "filter/analysis/data_table.h"

namespace editq {

// The [[compare]] tables that the data bears out, each with its evidence.
std::string SuggestedComparisons(const DataTable& table);

}  // namespace editq

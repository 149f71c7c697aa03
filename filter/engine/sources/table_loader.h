#pragma once

#include <string>
#include <vector>

#include "filter/analysis/data_table.h"
#include "filter/config/config.h"

namespace editq {

// Reads whole inputs, in any format, with the configuration's sentinels as missing. If the rows
// have times, they are also a column: seconds since the first row.
DataTable LoadTable(const std::vector<std::string>& paths, Config& config);

}  // namespace editq

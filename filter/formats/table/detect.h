#pragma once

#include <functional>
#include <optional>
#include <string_view>

#include "filter/formats/decoder.h"
#include "filter/formats/table/table_spec.h"

namespace editq {

// Reads a file again from its start: gives successive blocks of whole lines, and then nothing.
using LineSource = std::function<std::string_view()>;

// Works out a table's layout from its first lines. Empty if it needs more of them. Throws
// InputError if they are no table that can be read, and UsageError if the options don't fit them.
std::optional<TableSpec> DetectTable(std::string_view lines, const InputOptions& options,
                                     Patience patience, const LineSource& further = {});
// The same, for lines of which the first is known to be whole.
std::optional<TableSpec> DetectFromStart(std::string_view lines, const InputOptions& options,
                                         Patience patience, const LineSource& further = {});

}  // namespace editq

#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string_view>

#include "filter/formats/input_options.h"
#include "filter/formats/table/table_spec.h"

namespace editq {

// How much more of an input may be waited for.
enum class Patience : std::uint8_t {
  kPlenty,  // It is still coming in.
  kLittle,  // A live feed: decide from what there is, unless its dates are ambiguous.
  kNone,    // A live feed that has waited long enough.
  kEnded,
};

// Reads a file again from its start: gives successive blocks of whole lines, and then nothing.
using LineSource = std::function<std::string_view()>;

// Works out a table's layout from its first lines. Empty if it needs more of them. Throws
// InputError if they are no table that can be read, and UsageError if the options don't fit them.
std::optional<TableSpec> DetectTable(std::string_view lines, const InputOptions& options,
                                     Patience patience, const LineSource& further = {});

}  // namespace editq

// Reads back what an output file holds, before more is appended to it.
#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "filter/io/file.h"
#include "filter/model/layout.h"

namespace editq {

// Empty if the file has too little to tell.
std::optional<Format> FormatHeldBy(File& file);

// The size of the file up to its last whole record.
std::size_t WholeRecords(File& file, Format format);

// The last line of a table's header that names verdicts; empty if there is none.
std::string_view VerdictNamesIn(std::string_view text);
// The same for the last header among the file's first `size` bytes.
std::string LastVerdictNames(File& file, std::size_t size);

}  // namespace editq

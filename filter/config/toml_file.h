#pragma once

#include <string>
#include <string_view>

#include "filter/model/value.h"

namespace editq {

inline constexpr std::size_t kLargestDocument = std::size_t{64} << 20U;

// The whole of a TOML document as a table, with its keys in the order written. Throws UsageError.
Value ParseToml(std::string_view bytes, const std::string& name);
Value ReadTomlFile(const std::string& path);

// A text file that a person has edited, in whatever encoding, as UTF-8 with LF line ends.
std::string DecodeDocument(std::string_view bytes);

}  // namespace editq

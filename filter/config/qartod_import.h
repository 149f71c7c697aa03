#pragma once

#include <string>
#include <vector>

namespace editq {

struct Conversion {
  std::string toml;
  std::vector<std::string> left_behind;  // Also in the TOML, as comments.
};

// Converts an ioos_qc configuration, in YAML or JSON. Throws UsageError if it is neither.
Conversion ConvertQartod(const std::string& document, const std::string& name);

}  // namespace editq

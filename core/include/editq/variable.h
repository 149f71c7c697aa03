#pragma once

#include <span>
#include <string>

namespace editq {

// One column of data. The name is for results and messages.
struct Variable {
  std::string name;
  std::span<const double> values;
};

}  // namespace editq

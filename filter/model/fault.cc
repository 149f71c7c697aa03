#include "filter/model/fault.h"

#include <fmt/core.h>

namespace editq {

std::string ValuesText(double low, double high) {
  return low == high ? fmt::format("{:.7g}", low) : fmt::format("{:.7g} to {:.7g}", low, high);
}

}  // namespace editq

#pragma once

#include <cmath>
#include <string_view>

#include "filter/formats/encoder.h"
#include "filter/text/text.h"

namespace editq {

// Whether text that reads as a number is also one by the stricter grammar of JSON, which line
// protocol accepts too: "5." and "+5" and "05" and "inf" are not.
inline bool IsJsonNumber(std::string_view number) {
  if (number.starts_with('-')) number.remove_prefix(1);
  if (number.empty() || !IsDigit(number.front()) || !IsDigit(number.back())) return false;
  if (number.size() > 1 && number[0] == '0' && IsDigit(number[1])) return false;
  for (std::size_t i = 1; i + 1 < number.size(); ++i) {
    if (number[i] == '.') return IsDigit(number[i + 1]);
  }
  return true;
}

// Whether the cell's own text can stand as its number in JSON.
inline bool HasJsonNumber(const Batch& batch, std::size_t cell) {
  return HasPlainNumbers(*batch.layout) && !std::isnan(batch.values[cell]) &&
         IsJsonNumber(batch.TextOf(batch.texts[cell]));
}

}  // namespace editq

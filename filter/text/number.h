#pragma once

#include <array>
#include <bit>
#include <cstdint>
#include <cstring>
#include <limits>
#include <optional>
#include <string>
#include <string_view>

#include "filter/text/text.h"

namespace editq {

inline constexpr double kNoValue = std::numeric_limits<double>::quiet_NaN();

struct NumberStyle {
  char mark = '.';
  bool either_mark = false;  // Nothing has shown which of '.' and ',' is the decimal mark.
  bool grouped = false;      // The other one separates thousands.
};

enum class CellKind : std::uint8_t { kNumber, kMissing, kText };

// Reads the common case, [-]digits[.digits] with at most 15 digits, for which one division is
// exact. Returns where it ends, or null. Something that is no digit must follow in memory.
inline const char* ReadPlainDecimal(const char* at, char mark, double& value) {
  static constexpr std::array<double, 32> kScale{
      1,    1e1,  1e2,  1e3,  1e4,   1e5,   1e6,   1e7,   1e8,   1e9,  1e10,
      1e11, 1e12, 1e13, 1e14, 1e15,  -1,    -1e1,  -1e2,  -1e3,  -1e4, -1e5,
      -1e6, -1e7, -1e8, -1e9, -1e10, -1e11, -1e12, -1e13, -1e14, -1e15};
  const bool negative = *at == '-';
  at += negative ? 1 : 0;
  const char* const first = at;
  std::uint64_t digits = 0;
  for (; IsDigit(*at); ++at) digits = digits * 10 + static_cast<unsigned char>(*at - '0');
  std::ptrdiff_t count = at - first;
  std::ptrdiff_t decimals = 0;
  if (*at == mark) {
    const char* const fraction = ++at;
    for (; IsDigit(*at); ++at) digits = digits * 10 + static_cast<unsigned char>(*at - '0');
    decimals = at - fraction;
    count += decimals;
  }
  if (count == 0 || count > 15) return nullptr;
  value = static_cast<double>(static_cast<std::int64_t>(digits)) /
          kScale[static_cast<std::size_t>(decimals + (negative ? 16 : 0))];
  return at;
}

// Eight bytes, with the first as the lowest.
inline std::uint64_t WordAt(const char* at) {
  std::uint64_t word = 0;
  std::memcpy(&word, at, sizeof(word));
  return std::endian::native == std::endian::little ? word : __builtin_bswap64(word);
}

// Reads a trimmed cell. `value` is NaN unless the result is kNumber.
CellKind ReadCell(std::string_view text, const NumberStyle& style, double& value);

// The whole of `text` as a number with a decimal point.
std::optional<double> ReadNumber(std::string_view text);

// A decimal count of `unit`s as nanoseconds, with no rounding on the way.
std::optional<std::int64_t> ReadScaled(std::string_view text, std::int64_t unit);

struct Rounded {
  double value;
  double error;
};

// Keeps the digits that mean something: the error's first three, and the value's to the same place.
Rounded RoundedToError(double value, double error);

inline constexpr std::size_t kLongestNumber = 32;

// The shortest text that reads back as `value`; nothing for NaN.
char* WriteNumber(char* out, double value);
std::string NumberText(double value);

}  // namespace editq

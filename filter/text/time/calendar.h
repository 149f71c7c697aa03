// Dates and nanoseconds since 1970, and RFC 3339 text.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string>

namespace editq {

using Nanoseconds = std::int64_t;

inline constexpr Nanoseconds kSecond = 1'000'000'000;
inline constexpr Nanoseconds kMinute = 60 * kSecond;
inline constexpr Nanoseconds kHour = 60 * kMinute;
inline constexpr Nanoseconds kDay = 24 * kHour;

// The days on which 1970 and 2100 begin, as spreadsheets count them.
inline constexpr int kSpreadsheet1970 = 25'569;
inline constexpr int kSpreadsheet2100 = 73'050;

struct Date {
  int year = 1970;
  int month = 1;
  int day = 1;
};

// Empty if there is no such day, or it lies outside 1678 to 2261, the years that 64 bits hold.
std::optional<Nanoseconds> Midnight(const Date& date);
Date DateOf(Nanoseconds time);

// later - earlier, which may not fit a signed number.
constexpr double Elapsed(Nanoseconds earlier, Nanoseconds later) {
  return static_cast<double>(static_cast<std::uint64_t>(later) -
                             static_cast<std::uint64_t>(earlier));
}

constexpr std::int64_t FloorDivide(std::int64_t a, std::int64_t b) {
  return a / b - (a % b < 0 ? 1 : 0);
}

// Writes UTC times with 0, 3, 6 or 9 decimals, and remembers the last date.
class TimeWriter {
 public:
  static constexpr std::size_t kLongest = 30;
  char* Write(char* out, Nanoseconds time);

 private:
  std::int64_t day_ = INT64_MIN;
  std::array<char, 11> date_{};
};

std::string TimeText(Nanoseconds time);

}  // namespace editq

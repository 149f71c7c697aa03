// Dates and clock times as people and loggers write them.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string_view>

#include "filter/text/time/calendar.h"

namespace editq {

enum class DateOrder : std::uint8_t { kUnknown, kMonthFirst, kDayFirst, kYearFirst };
inline constexpr std::array<std::string_view, 4> kDateOrderNames{"auto", "mdy", "dmy", "ymd"};

// A date, a clock time, or both.
struct Stamp {
  // The date's midnight; empty if that order gives no real day. A date that can be read in only
  // one way ignores `order`.
  std::optional<Nanoseconds> MidnightIn(DateOrder order) const;

  bool has_date = false;
  bool has_clock = false;
  bool needs_order = false;
  bool short_year = false;
  char date_separator = 0;
  std::array<int, 3> date{};  // As written if needs_order; otherwise year, month and day.
  Nanoseconds clock = 0;
  std::optional<Nanoseconds> offset;
  std::string_view zone_name;  // A zone that is no fixed offset, or no zone at all.
};

// Empty unless all of `text` is understood. A bare number is no stamp.
std::optional<Stamp> ReadStamp(std::string_view text);

// YYYYMMDD, followed by nothing, hh, hhmm or hhmmss.
std::optional<Stamp> ReadCompactStamp(std::string_view digits);

// 69 to 99 are in the 1900s, and the rest in the 2000s, as in POSIX.
constexpr int FullYear(int year) { return year >= 100 ? year : year + (year >= 69 ? 1900 : 2000); }

// 1 to 12 for a month's English name or its first three letters; otherwise 0.
int MonthNamed(std::string_view word);

}  // namespace editq

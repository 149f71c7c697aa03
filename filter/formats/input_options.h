#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "filter/model/batch.h"
#include "filter/text/time/stamp.h"

namespace editq {

// Where the time of a row comes from when it has none.
enum class Stamping : std::uint8_t { kNever, kArrival, kRowNumber };

// How input is read. Whatever is left unset is detected.
struct InputOptions {
  std::optional<Format> format;
  std::vector<std::string> time;     // The column, or columns, of the time.
  std::vector<std::string> columns;  // The columns to check.
  std::vector<std::string> key;      // The columns that name a row's channel or station.
  std::vector<std::string> names;    // Column names, in place of any header.
  std::size_t skip = 0;              // Lines of preamble to pass over.
  std::string timezone;
  DateOrder date_order = DateOrder::kUnknown;
  Nanoseconds time_unit = 0;
  char separator = 0;
  char decimal_mark = 0;
  Stamping stamp = Stamping::kNever;
  std::function<Nanoseconds()> wall_clock;  // For Stamping::kArrival.
  std::string prefix;                       // Put before every channel's name, with a dot.

  std::size_t max_line_bytes = std::size_t{1} << 20U;
  std::size_t max_message_bytes = std::size_t{4} << 20U;
  std::size_t max_nesting = 32;

  // Several inputs share the channels, so a station's name always goes into theirs.
  bool shared = false;
  // For the analyses: no time is needed, and every column of numbers is read.
  bool for_analysis = false;
  // Samples that an earlier run flagged 4 are read as missing.
  bool drop_failed = false;
  // A line past the limit of channels goes through as it came.
  bool pass_unchecked = false;
};

}  // namespace editq

#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "filter/model/layout.h"
#include "filter/text/number.h"
#include "filter/text/time/time_reader.h"

namespace editq {

enum class ColumnRole : std::uint8_t { kPassThrough, kChannel, kTime, kKey, kFlag };

struct ColumnSpec {
  std::string name;      // In UTF-8, and unlike any other.
  std::string raw_name;  // As the header has it.
  ColumnRole role = ColumnRole::kPassThrough;
  TimePart time_part = TimePart::kStamp;
  std::string remark;  // Why it isn't checked.
  bool has_numbers = false;
  // A counter, a code or a time that an analysis may be asked to use, but doesn't by default.
  bool auxiliary = false;
  std::vector<double> sentinels;
  std::size_t flagged_column = 0;  // For kFlag.
};

// All that was worked out about a table from its start.
struct TableSpec {
  std::string dialect = "table";
  Layout layout;
  NumberStyle numbers;
  TimeStyle time;
  std::vector<ColumnSpec> columns;
  bool has_header = false;
  // The keys alone name the channel, since the column is only called "value".
  bool keys_name_channel = false;
  // The key that a file of one station has throughout, and which is left out of channel names.
  std::optional<std::string> only_key;
  // For rows with no time of their own, the interval that the header states.
  Nanoseconds row_interval = 0;
  std::size_t head_bytes = 0;
  std::size_t head_lines = 0;
  std::string time_remark;
  std::vector<std::string> warnings;
};

// One line for the log, and a page for `editq check`.
std::string Summarise(const TableSpec& spec);
std::string Describe(const TableSpec& spec);

}  // namespace editq

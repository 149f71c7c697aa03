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
  // The header says that it holds numbers, so a word in it stands for a missing one.
  bool declared_numeric = false;
  // The dialect has given it its role.
  bool settled = false;
  // A sentinel in it says that none of the row's values is good.
  bool voids_row = false;
  // A key that says what was measured, and so ends the channel's name.
  bool names_quantity = false;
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
  // For rows with no time of their own, or too coarse a one: the header's interval and start.
  Nanoseconds row_interval = 0;
  Nanoseconds first_row_time = 0;
  std::size_t field_width = 0;  // Of fields that touch when they are full.
  bool ragged = false;          // Each key has as many values as its rows have cells.
  bool marked_numbers = false;  // A sign such as * may follow a number.
  bool segmented = false;       // Headers between the rows set the clock.
  bool revised = false;         // It is provisional output, whose rows may come again.
  std::string replaced_header;  // The line of names as it came, if the layout has another.
  // A row of the sample: its number of cells, the size of the first, and its time.
  std::size_t row_cells = 0;
  std::size_t lead_size = 0;
  std::optional<Nanoseconds> row_time;
  bool provisional = false;  // It rests on the few lines that a live feed has sent.
  std::size_t sample_bytes = 0;
  // The end of a line, with which a feed that was joined in mid-line starts. The head follows it.
  std::size_t fragment_bytes = 0;
  std::size_t head_bytes = 0;
  std::size_t head_lines = 0;
  std::string time_remark;
  std::vector<std::string> warnings;
};

// One line for the log, and a page for `editq check`.
std::string Summarise(const TableSpec& spec);
std::string Describe(const TableSpec& spec);

}  // namespace editq

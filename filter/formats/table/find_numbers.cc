// How a table writes its numbers.
#include <fmt/core.h>

#include "filter/errors.h"
#include "filter/formats/table/table_sample.h"

namespace editq {

void FindNumberStyle(const TableSample& sample, const InputOptions& options, TableSpec& spec) {
  std::size_t points = 0;
  std::size_t commas = 0;
  bool grouped = false;
  std::string doubtful;  // Such as 1,234, where the comma may mark decimals or thousands.
  std::string marked;
  const auto reads = [](std::string_view cell, NumberStyle style) {
    double value = 0;
    return ReadCell(cell, style, value) == CellKind::kNumber;
  };
  for (const SampleLine* row : sample.rows) {
    for (std::size_t i = 0; i < row->cells.size(); ++i) {
      if (row->looks[i] != Look::kNumber) continue;
      const std::string_view cell = WithoutMarks(row->cells[i]);
      if (cell.size() < row->cells[i].size()) marked = row->cells[i];
      grouped = grouped || !reads(cell, {.either_mark = true});
      if (cell.find_first_of(".,") == std::string::npos) continue;
      const bool zero_first = cell.starts_with('0') || cell.starts_with("-0");
      const bool point = reads(cell, {.mark = '.', .grouped = !zero_first});
      const bool comma = reads(cell, {.mark = ',', .grouped = !zero_first});
      const bool has_comma = cell.find(',') != std::string::npos;
      if (point && comma && has_comma) doubtful = cell;
      points += point && !(comma && has_comma) ? 1 : 0;
      commas += comma && !point ? 1 : 0;
    }
  }
  const char separator = spec.layout.separator;
  if (options.decimal_mark == 0 && !doubtful.empty() && points + commas == 0 && separator == ',') {
    throw InputError(fmt::format(
        "in {} the comma may mark decimals or thousands: give --decimal , or --decimal .",
        Quoted(doubtful)));
  }
  const bool comma = commas > 0 ? 4 * commas > points : points == 0 && !doubtful.empty();
  const char mark = options.decimal_mark != 0 ? options.decimal_mark : (comma ? ',' : '.');
  const bool unknown = options.decimal_mark == 0 && points + commas == 0 && doubtful.empty();
  spec.numbers = {.mark = mark,
                  .either_mark = unknown && separator != ',',
                  .grouped = grouped || (mark == '.' && !doubtful.empty())};
  spec.layout.plain_numbers = !spec.numbers.either_mark && !spec.numbers.grouped;
  spec.layout.decimal_mark = mark;
  spec.marked_numbers = !marked.empty();
  if (spec.marked_numbers) {
    spec.warnings.push_back(
        fmt::format("numbers like {} are read without their marks", Quoted(marked)));
  }
}

}  // namespace editq

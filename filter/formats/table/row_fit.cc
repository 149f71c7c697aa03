#include "filter/formats/table/row_fit.h"

#include <algorithm>

#include "filter/formats/table/fields.h"
#include "filter/formats/table/table_sample.h"

namespace editq {
namespace {

bool HasTimeColumns(const TableSpec& spec) {
  return std::ranges::count(spec.columns, ColumnRole::kTime, &ColumnSpec::role) > 0;
}

bool LacksItsTime(std::span<const std::string> cells, const TableSpec& spec) {
  if (!HasTimeColumns(spec)) return false;
  TimeStyle style = spec.time;
  if (style.dates == Dates::kCarried) style.dates = Dates::kOptional;
  TimeReader reader(style);
  const std::optional<Nanoseconds> time = TimeOfCells(cells, spec, reader);
  if (!time) return true;
  // What is left of a year or an epoch may still read as one.
  return spec.row_time && spec.columns[0].role == ColumnRole::kTime &&
         cells[0].size() < spec.lead_size &&
         Elapsed(std::min(*time, *spec.row_time), std::max(*time, *spec.row_time)) > 366.0 * kDay;
}

}  // namespace

std::optional<Nanoseconds> TimeOfCells(std::span<const std::string> cells, const TableSpec& spec,
                                       TimeReader& reader) {
  for (std::size_t i = 0; i < spec.columns.size(); ++i) {
    if (spec.columns[i].role != ColumnRole::kTime) continue;
    reader.Add(spec.columns[i].time_part, i < cells.size() ? std::string_view(cells[i]) : "");
  }
  std::string cause;
  return reader.Take(cause);
}

bool FitsAsRow(std::string_view line, const TableSpec& spec) {
  if (Trim(line).empty() || IsComment(line, spec.layout.separator)) return false;
  const std::vector<std::string> cells = SplitFields(line, spec.layout.separator);
  const bool as_wide = spec.ragged || spec.field_width > 0 || cells.size() == spec.row_cells ||
                       cells.size() == spec.columns.size();
  const auto is_number = [](const std::string& cell) { return LookOf(cell) == Look::kNumber; };
  return as_wide && !LacksItsTime(cells, spec) &&
         (HasTimeColumns(spec) || std::ranges::any_of(cells, is_number));
}

bool IsFragment(std::string_view line, const TableSpec& spec) {
  if (Trim(line).empty() || IsComment(line, spec.layout.separator)) return false;
  const std::vector<std::string> cells = SplitFields(line, spec.layout.separator);
  return cells.size() <= spec.row_cells &&
         (LacksItsTime(cells, spec) || (cells.size() < spec.row_cells && !HasTimeColumns(spec)));
}

bool Contradicts(std::string_view line, const TableSpec& spec) {
  if (Trim(line).empty() || IsComment(line, spec.layout.separator)) return false;
  if (!FitsAsRow(line, spec)) return true;
  const std::vector<std::string> cells = SplitFields(line, spec.layout.separator);
  for (std::size_t i = 0; i < cells.size(); ++i) {
    if (LookOf(cells[i]) != Look::kNumber) continue;
    if (i >= spec.columns.size()) return !spec.ragged;
    const ColumnSpec& column = spec.columns[i];
    double value = 0;
    if (column.role == ColumnRole::kChannel
            ? !spec.marked_numbers && ReadCell(cells[i], spec.numbers, value) != CellKind::kNumber
            : column.role == ColumnRole::kPassThrough && column.remark == "text") {
      return true;
    }
  }
  return false;
}

}  // namespace editq

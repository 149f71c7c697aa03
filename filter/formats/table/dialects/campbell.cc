// Campbell Scientific's tables: TOA5, and the mixed arrays of its older loggers.
#include <algorithm>

#include "filter/formats/table/dialects/dialect.h"

namespace editq {
namespace {

std::size_t ReadToa5Head(TableSample& sample, TableSpec& spec, std::vector<std::string>& names) {
  constexpr std::size_t kHeadLines = 4;
  const std::vector<SampleLine>& lines = sample.lines;
  if (lines[0].cells[0] != "TOA5") return 0;
  // Someone may have deleted the rows of units and processing, or put in blank lines.
  std::size_t taken = 0;
  for (const SampleLine& line : lines) {
    if (taken == kHeadLines || (taken > 1 && line.looks[0] == Look::kStamp))
      return spec.layout.head.size();
    const bool blank = line.filled == 0 && (taken < 2 || line.cells.size() == 1);
    HeadRole role = taken == 1 ? HeadRole::kNames : HeadRole::kBlanks;
    if (blank || taken == 0) role = HeadRole::kNothing;
    if (role == HeadRole::kNames) names = line.cells;
    if (!blank && taken++ == 2) sample.units = line.cells;
    spec.layout.head.push_back({std::string(line.text), role});
  }
  return lines.size() + 1;
}

void ApplyToa5(const TableSample& /*sample*/, const InputOptions& /*options*/, TableSpec& spec) {
  // The ends of the two-byte number type, for over-range and no value, and a whole number's NAN.
  for (ColumnSpec& column : spec.columns) column.sentinels = {-7999, 7999, -2147483648.0};
}

// Each row starts with its array's number; then come perhaps the year, the day and hhmm.
bool IsMixedArray(const TableSample& sample, const TableSpec& spec) {
  const std::vector<std::size_t> times = ColumnsWith(spec, ColumnRole::kTime);
  const auto has = [&](TimePart part) {
    return std::ranges::any_of(times, [&](auto i) { return spec.columns[i].time_part == part; });
  };
  if (spec.has_header || times.empty() || times[0] != 1 || !has(TimePart::kDayOfYear) ||
      has(TimePart::kMonth) || sample.Usual(0) != Look::kNumber) {
    return false;
  }
  return 2 * CountDistinct(sample, {0}) <= sample.rows.size() + 2 &&
         std::ranges::all_of(sample.UsualCells(0), [](std::string_view cell) {
           return cell.size() <= 4 && std::ranges::all_of(cell, IsDigit);
         });
}

void ApplyMixedArray(const TableSample& /*sample*/, const InputOptions& options, TableSpec& spec) {
  spec.ragged = true;
  // The ends of low and of high resolution.
  for (ColumnSpec& column : spec.columns) column.sentinels = {-6999, 6999, -99999, 99999};
  PassThrough(spec.columns[0], "the array's number");
  if (options.key.empty()) spec.columns[0].role = ColumnRole::kKey;
}

}  // namespace

const Dialect kToa5{.name = "TOA5", .read_head = ReadToa5Head, .apply = ApplyToa5};
const Dialect kCampbellArrays{.name = "Campbell arrays",
                              .matches = IsMixedArray,
                              .apply = ApplyMixedArray,
                              .after_time = true};

}  // namespace editq

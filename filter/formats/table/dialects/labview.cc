// LabVIEW's measurement files, .lvm.
#include "filter/formats/table/dialects/labview.h"

#include <fmt/core.h>

#include <algorithm>

#include "filter/errors.h"
#include "filter/formats/table/dialects/dialect.h"
#include "filter/formats/table/fields.h"
#include "filter/formats/table/preamble.h"

namespace editq {
namespace {

constexpr Nanoseconds kLabviewEpoch = -2'082'844'800 * kSecond;  // 1904
constexpr Nanoseconds kThirtyYears = 30 * 365 * kDay;

std::size_t ReadLabviewHead(TableSample& sample, TableSpec& spec, std::vector<std::string>& names) {
  std::vector<SampleLine>& lines = sample.lines;
  if (Stripped(lines[0].text) != "LabVIEW Measurement") return 0;
  const auto header = std::ranges::find_if(
      lines, [](const SampleLine& line) { return line.cells[0] == "X_Value"; });
  if (header == lines.end()) return lines.size() + 1;
  names = header->cells;
  for (auto line = lines.begin(); line != lines.end(); ++line) {
    if (line < header && line->cells[0] == "Y_Unit_Label") sample.units = line->cells;
    // Later segments' headers are no data.
    if (line > header && line->looks[0] == Look::kText) line->comment = true;
  }
  return TakeAsHead(sample, static_cast<std::size_t>(header - lines.begin()) + 1, HeadRole::kNames,
                    spec);
}

void ApplyLabview(const TableSample& sample, const InputOptions& options, TableSpec& spec) {
  spec.segmented = true;
  const LabviewSegment segment(spec);
  Nanoseconds interval = 0;
  for (std::size_t i = 0; i < spec.columns.size(); ++i) {
    ColumnSpec& column = spec.columns[i];
    if (i == 0 || column.name.starts_with("X_Value")) PassThrough(column, "another time");
    const bool wanted =
        options.columns.empty() || std::ranges::count(options.columns, column.name) > 0;
    if (!wanted || i >= segment.intervals().size() || segment.intervals()[i] == 0) continue;
    if (interval != 0 && interval != segment.intervals()[i] && options.time.empty()) {
      throw InputError(fmt::format(
          "the channels have different intervals: read those of one interval at a time, with "
          "--columns {}{}",
          column.name, sample.Usual(0) == Look::kNumber ? fmt::format(" --time {}", i) : ""));
    }
    interval = segment.intervals()[i];
  }
  if (sample.Usual(0) == Look::kNumber) {
    const bool absolute = sample.Numbers(0)[0] * kSecond > static_cast<double>(kThirtyYears);
    UseAsElapsedTime(0, kSecond, absolute ? kLabviewEpoch : segment.origin(), spec);
    spec.time.count_is_local = !absolute;
    return;
  }
  spec.row_interval = interval;
  spec.first_row_time = segment.start();
  spec.time_remark = "times from the header's start and interval";
}

}  // namespace

LabviewSegment::LabviewSegment(const TableSpec& spec) : separator_(spec.layout.separator) {
  const std::vector<std::size_t> channels = ColumnsWith(spec, ColumnRole::kChannel);
  if (!channels.empty()) column_ = channels[0];
  for (const HeadLine& line : spec.layout.head) Read(line.text);
}

Nanoseconds LabviewSegment::interval() const {
  return column_ < intervals_.size() ? intervals_[column_] : 0;
}

bool LabviewSegment::Read(std::string_view line) {
  complete_ = false;
  if (!special_ && (line.empty() || !(IsLetter(line[0]) || line[0] == '*'))) return false;
  const std::vector<std::string> cells = SplitFields(line, separator_);
  const std::string& tag = cells[0];
  const std::string value = cells.size() > 1 ? cells[1] : "";
  if (tag == "***Start_Special***" || tag == "***End_Special***") {
    special_ = tag == "***Start_Special***";
  } else if (tag == "Date") {
    date_ = value;
  } else if (tag == "Time") {
    clock_ = value;
  } else if (tag == "X0") {
    x0_ = ReadScaled(value, kSecond);
  } else if (tag == "Delta_X") {
    intervals_.clear();
    for (const std::string& cell : cells)
      intervals_.push_back(ReadScaled(cell, kSecond).value_or(0));
  } else if (tag == "***End_of_Header***") {
    Complete();
  } else {
    return special_ || IsOneOf(tag,
                               "Channels Samples Y_Unit_Label Y_Dimension X_Dimension X_Unit_Label "
                               "Notes Test_Name Test_Number Test_Series UUT_Name UUT_M/N UUT_S/N");
  }
  return true;
}

void LabviewSegment::Complete() {
  const std::optional<Stamp> stamp = ReadStamp(date_ + " " + clock_);
  const std::optional<Nanoseconds> day =
      stamp ? stamp->MidnightIn(DateOrder::kUnknown) : std::nullopt;
  if (!day || std::abs(*day) > 8 * kThirtyYears) return;
  const Nanoseconds stamped = *day + stamp->clock;
  const Nanoseconds x0 = std::abs(x0_.value_or(0)) < kThirtyYears ? x0_.value_or(0) : 0;
  // A later segment is stamped either with its own start, or still with that of the first.
  start_ = stamped_ && *stamped_ != stamped ? stamped : stamped + x0;
  origin_ = start_ - x0;
  if (x0_) stamped_ = stamped;
  complete_ = true;
}

const Dialect kLabview{.name = "LabVIEW", .read_head = ReadLabviewHead, .apply = ApplyLabview};

}  // namespace editq

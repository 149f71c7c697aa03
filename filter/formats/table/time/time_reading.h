// One way to read a table's times, and what comes of trying it on the sample.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "filter/formats/table/table_sample.h"

namespace editq {

struct TimeColumn {
  std::size_t index;
  TimePart part;
};

struct TimeReading {
  void Use(std::size_t column, TimePart part) { columns.push_back({column, part}); }
  bool Uses(std::size_t column) const;
  bool Has(TimePart part) const;

  std::vector<TimeColumn> columns;
  TimeStyle style;
  std::string remark;
  bool weak = false;  // Nothing but its place speaks for the column.
};

struct TimeTrial {
  // The steps that go the way of most.
  std::size_t moves() const { return std::max(rises, falls); }
  std::size_t steps() const { return rises + falls + stalls; }
  // Whether the times are counted from 1970 for want of a date.
  bool undated() const { return read > 0 && least >= -kDay && least < 2 * 365 * kDay; }

  std::vector<std::optional<Nanoseconds>> times;  // Of each row.
  std::size_t read = 0;
  std::size_t rises = 0;
  std::size_t falls = 0;
  std::size_t stalls = 0;
  std::size_t regular = 0;  // The steps of the commonest size but 0.
  Nanoseconds least = INT64_MAX;
  bool one_a_day = true;  // Every time has the same clock.
  std::string cause;      // Why the first row that isn't read can't be.
};

// Where the order of day and month is open, takes the one that reads the most.
TimeTrial TryReading(const TableSample& sample, const TimeReading& reading);
TimeReading ReadingOf(const TableSpec& spec);

// What the steps of finding the time share.
struct TimeSearch {
  const std::string& NameOf(std::size_t column) const { return spec.columns[column].name; }
  std::string GistOf(std::size_t column) const { return Gist(NameOf(column)); }
  // The column's name and its unit.
  std::string Caption(std::size_t column) const;
  TimeReading Blank() const;

  const TableSample& sample;
  const InputOptions& options;
  const TableSpec& spec;
};

// By what the columns are called, and failing that by how they look.
std::optional<TimeReading> ReadingByNames(const TimeSearch& search,
                                          const std::vector<std::size_t>& allowed);
// Adds the columns that refine a time: its zone, AM or PM, and milliseconds.
void AddCompanions(const TimeSearch& search, TimeReading& reading);
// Whether a column of this name may be that part. A name that is no part's may be any.
bool NameAllows(std::string_view name, TimePart part);
bool IsClockName(std::string_view name);

// A reading of exactly these columns, as the parts that their values suit.
std::optional<TimeReading> ReadingOfParts(const TimeSearch& search,
                                          const std::vector<std::size_t>& columns);
// The same for as many columns from `first` on as it takes to make the times advance.
std::optional<TimeReading> GuessParts(const TimeSearch& search, std::size_t first);

// A single column of numbers: an epoch, elapsed time, days or a clock.
TimeReading ReadingOfNumber(const TimeSearch& search, std::size_t column);
// 0 if the text names no unit of time.
Nanoseconds TimeUnitNamedIn(std::string_view text);

// The zone that the options, the columns' captions or the preamble give. Returns whether any does.
bool FindZone(const TimeSearch& search, TimeReading& reading, std::vector<std::string>& warnings);

}  // namespace editq

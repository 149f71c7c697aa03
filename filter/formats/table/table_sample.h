// The start of a table, cut into cells, as the steps of detection see it.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "filter/formats/input_options.h"
#include "filter/formats/table/table_spec.h"
#include "filter/text/column_names.h"

namespace editq {

inline constexpr std::size_t kSampleLines = 400;
// The most of a pipe that is kept back for detection.
inline constexpr std::size_t kMostWaitingBytes = std::size_t{24} << 20U;

enum class Look : std::uint8_t { kEmpty, kNumber, kStamp, kText };

Look LookOf(std::string_view cell);
// A number without the signs, such as * or &, with which some loggers refer to a footnote.
std::string_view WithoutMarks(std::string_view cell);
// What an instrument or a spreadsheet writes in place of a reading that it couldn't take.
bool IsFaultWord(std::string_view cell);

struct SampleLine {
  std::size_t Count(Look look) const;
  bool MayBeData() const;

  std::string_view text;
  std::size_t end = 0;     // The offset of the next line.
  std::size_t breaks = 0;  // Within its quoted cells.
  bool comment = false;
  bool setting = false;  // "Serial number = 12"
  std::vector<std::string> cells;
  std::vector<Look> looks;
  std::size_t filled = 0;        // Cells up to the last that has anything in it.
  std::optional<Stamp> new_day;  // For a row, the date that a line above it gives.
};

struct TableSample {
  // What most of a column's cells look like, leaving out the empty ones.
  Look Usual(std::size_t column) const;
  // The column's cells that look as most do.
  std::vector<std::string_view> UsualCells(std::size_t column) const;
  // The column's numbers, or else a single 0.
  std::vector<double> Numbers(std::size_t column) const;
  std::string_view UnitOf(std::size_t column) const;

  std::vector<SampleLine> lines;
  std::vector<const SampleLine*> rows;  // The lines of data.
  std::vector<std::string> units;       // The row under the header, if any.
  bool partial = false;                 // A live feed, of which little has come.
};

bool IsComment(std::string_view line, char separator);
// A column for remarks or events, which is mostly empty.
bool IsEventName(std::string_view name);

// The index of a column given by name or by its number. Throws UsageError.
std::size_t FindColumn(const TableSpec& spec, std::string_view name, std::string_view option);

// The steps, in order. TakeSample returns whether the sample is complete, and FindHead false if
// there is no data yet.
bool TakeSample(std::string_view text, std::vector<SampleLine>& lines);
char FindSeparator(const std::vector<SampleLine>& lines);
void CutIntoCells(std::vector<SampleLine>& lines, char separator);
bool FindHead(TableSample& sample, const InputOptions& options, TableSpec& spec);
void FindNumberStyle(const TableSample& sample, const InputOptions& options, TableSpec& spec);
void FindTime(const TableSample& sample, const InputOptions& options, TableSpec& spec);
void FindRoles(const TableSample& sample, const InputOptions& options, TableSpec& spec);
void CheckGuess(const TableSample& sample, const InputOptions& options, TableSpec& spec);

// For FindRoles. `verdicts` is how many columns an earlier run has added.
void FindKeys(const TableSample& sample, const InputOptions& options, std::size_t verdicts,
              TableSpec& spec);
std::vector<std::size_t> ColumnsWith(const TableSpec& spec, ColumnRole role);
// How many different things the rows have in these columns.
std::size_t CountDistinct(const TableSample& sample, const std::vector<std::size_t>& columns);

}  // namespace editq

// The start of a table, cut into cells, as the steps of detection see it.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "filter/formats/input_options.h"
#include "filter/formats/table/table_spec.h"
#include "filter/text/column_names.h"

namespace editq {

enum class Look : std::uint8_t { kEmpty, kNumber, kStamp, kText };

Look LookOf(std::string_view cell);
// What an instrument or a spreadsheet writes in place of a reading that it couldn't take.
bool IsFaultWord(std::string_view cell);

struct SampleLine {
  std::string_view text;
  std::size_t end = 0;  // The offset of the next line.
  bool comment = false;
  std::vector<std::string> cells;
  std::vector<Look> looks;
  std::size_t filled = 0;  // Cells up to the last that has anything in it.
};

struct TableSample {
  // What most of a column's cells look like, leaving out the empty ones.
  Look Usual(std::size_t column) const;
  // The column's cells that look as most do.
  std::vector<std::string_view> UsualCells(std::size_t column) const;

  std::vector<SampleLine> lines;
  std::vector<const SampleLine*> rows;  // The lines of data.
  std::vector<std::string> units;       // The row under the header, if any.
  bool partial = false;                 // A live feed, of which little has come.
};

bool IsComment(std::string_view line, char separator);

// The index of a column given by name or by its number. Throws UsageError.
std::size_t FindColumn(const TableSpec& spec, std::string_view name, std::string_view option);

// The steps, in order. FindHead returns false if there is no data yet.
char FindSeparator(const std::vector<SampleLine>& lines);
void CutIntoCells(std::vector<SampleLine>& lines, char separator);
bool FindHead(TableSample& sample, const InputOptions& options, TableSpec& spec);
void ApplyDialect(TableSpec& spec);
void FindNumberStyle(const TableSample& sample, const InputOptions& options, TableSpec& spec);
void FindTime(const TableSample& sample, const InputOptions& options, TableSpec& spec);
void FindRoles(const TableSample& sample, const InputOptions& options, TableSpec& spec);

// For FindHead: the lines of a header that only its maker's convention can explain. Returns how
// many there are: 0 for any other table, and more than there are lines if it is unfinished.
std::size_t ReadDialectHead(const TableSample& sample, TableSpec& spec,
                            std::vector<std::string>& names);

}  // namespace editq

#pragma once

#include <string>
#include <vector>

#include "filter/analysis/data_table.h"
#include "filter/formats/json/json_writer.h"

namespace editq {

// The outcome of an analysis, for people and for programs.
class Report {
 public:
  virtual ~Report() = default;

  // Its first line is a title.
  virtual std::string Text() const = 0;
  // HTML. These are all in html/analysis_charts.cc.
  virtual std::string Charts() const { return {}; }
  // Adds members to an open object.
  virtual void AddTo(JsonWriter& json) const = 0;
};

// A number to so many significant digits; "-" if there is none.
std::string Figure(double value, int digits = 6);

// Rows of cells in aligned columns, the first to the left and the rest to the right.
std::string AlignedTable(const std::vector<std::vector<std::string>>& rows);

// "3, 7, 12", or "none".
std::string Listed(const std::vector<std::size_t>& numbers);

// The table's numbers for the selection's rows at `indices`.
std::vector<std::size_t> RowNumbers(const Selection& selection,
                                    const std::vector<std::size_t>& indices);

// How many rows were used and left out.
std::string RowsText(const Selection& selection);
void AddRowCounts(const Selection& selection, JsonWriter& json);

}  // namespace editq

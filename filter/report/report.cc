#include "filter/report/report.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "filter/text/text.h"

namespace editq {

std::string Figure(double value, int digits) {
  return std::isnan(value) ? "-" : fmt::format("{:.{}g}", value, digits);
}

std::string AlignedTable(const std::vector<std::vector<std::string>>& rows) {
  std::vector<std::size_t> widths;
  for (const std::vector<std::string>& row : rows) {
    widths.resize(std::max(widths.size(), row.size()));
    for (std::size_t i = 0; i < row.size(); ++i) widths[i] = std::max(widths[i], row[i].size());
  }
  std::string text;
  for (const std::vector<std::string>& row : rows) {
    for (std::size_t i = 0; i < row.size(); ++i) {
      text += i == 0 ? fmt::format("  {:<{}}", row[i], widths[i])
                     : fmt::format("  {:>{}}", row[i], widths[i]);
    }
    text.erase(text.find_last_not_of(' ') + 1);
    text += '\n';
  }
  return text;
}

std::string Listed(const std::vector<std::size_t>& numbers) {
  std::vector<std::string> parts(numbers.size());
  std::ranges::transform(numbers, parts.begin(), [](std::size_t n) { return std::to_string(n); });
  return parts.empty() ? "none" : Join(parts, ", ");
}

std::vector<std::size_t> RowNumbers(const Selection& selection,
                                    const std::vector<std::size_t>& indices) {
  std::vector<std::size_t> rows(indices.size());
  std::ranges::transform(indices, rows.begin(), [&](std::size_t i) { return selection.rows[i]; });
  return rows;
}

std::string RowsText(const Selection& selection) {
  return fmt::format("{} used, {} left out as missing or failed", Counted(selection.size(), "row"),
                     WithCommas(selection.left_out));
}

void AddRowCounts(const Selection& selection, JsonWriter& json) {
  json.Add("rows_used", selection.size()).Add("rows_left_out", selection.left_out);
}

}  // namespace editq

#include "filter/formats/table/quoted_lines.h"

#include "filter/formats/decoder.h"
#include "filter/formats/table/table_sample.h"

namespace editq {
namespace {

bool LooksLikeRow(std::string_view text, std::string_view separators) {
  std::size_t numbers = 0;
  while (!text.empty()) {
    const std::size_t end = std::min(text.find_first_of(separators), text.size());
    const Look look = LookOf(Trim(text.substr(0, end)));
    numbers += look == Look::kNumber ? 1 : 0;
    if ((look == Look::kStamp && end < text.size()) || numbers > 1) return true;
    text.remove_prefix(std::min(end + 1, text.size()));
  }
  return false;
}

}  // namespace

QuotedRow MeasureRow(std::string_view lines, std::string_view separators) {
  const auto parts = [&](char c) { return separators.find(c) != std::string_view::npos; };
  std::string_view rest = lines;
  std::string_view line = TakeLine(rest);
  const QuotedRow single{line.size()};
  bool inside = false;
  for (std::size_t breaks = 0; breaks <= kMostBreaksInARow; ++breaks, line = TakeLine(rest)) {
    if (inside && LooksLikeRow(line.substr(0, line.find('"')), separators)) break;
    bool cell_starts = !inside;
    for (std::size_t i = 0; i < line.size(); ++i) {
      if (!inside) {
        inside = cell_starts && line[i] == '"';
        cell_starts = parts(line[i]) || (cell_starts && line[i] == ' ');
      } else if (line.substr(i, 2) == "\"\"") {
        ++i;
      } else if (line[i] == '"') {
        if (i + 1 < line.size() && !parts(line[i + 1])) return single;
        inside = false;
      }
    }
    if (!inside) return {static_cast<std::size_t>(line.end() - lines.begin()), breaks};
    if (rest.empty()) return {single.size, 0, true};
  }
  return single;
}

}  // namespace editq

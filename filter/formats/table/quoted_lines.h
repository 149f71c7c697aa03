#pragma once

#include <cstddef>
#include <string_view>

namespace editq {

inline constexpr std::size_t kMostBreaksInARow = 32;

// A row of a table whose quoted cells may hold line breaks.
struct QuotedRow {
  std::size_t size = 0;     // Without its last line end.
  std::size_t breaks = 0;   // 0 for a row of one line, or a quote that is never rightly closed.
  bool unfinished = false;  // The lines end within its quotes.
};

// Measures the row that `lines` start with. Any of `separators` may part its cells. A stray quote
// never swallows the rows after it: a line that looks like one ends the search.
QuotedRow MeasureRow(std::string_view lines, std::string_view separators);

}  // namespace editq

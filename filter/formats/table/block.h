#pragma once

#include <vector>

#include "filter/formats/table/table_sample.h"

namespace editq {

// What the lines of a sample's longest regular block have in common.
struct RegularLines {
  // Of the lines from `from` on.
  RegularLines(const std::vector<SampleLine>& lines, std::size_t from);

  // Whether the line may be one of its rows, however short or damaged.
  bool Fits(const SampleLine& line) const;
  // Whether it is enough like them to be the first.
  bool Opens(const SampleLine& line) const;

  std::size_t width = 0;  // 0 if no line may be data.
  std::size_t filled = 0;
  std::size_t widest = 0;
  std::vector<Look> looks;
};

// Where there are several tables, drops the lines of those that follow the first, and returns the
// line from which to look for its header. A few rows of notes don't count as the first.
std::size_t ChooseTable(std::vector<SampleLine>& lines);

}  // namespace editq

// Finds a table's cells, and reads their numbers, several at a time. In real data the lengths of
// numbers change from row to row, which costs a loop over digits a missed branch for each.
#pragma once

#include <cstdint>

#include "filter/model/batch.h"

namespace editq {

// Each may read and write a Column's slack beyond the ends of its arguments.
struct CellKernels {
  // Lists the offsets, from `from` up to `to`, of each separator, CR and LF in `ends`, and of each
  // CR and LF in `line_ends`.
  void (*find_ends)(const char* text, std::uint32_t from, std::uint32_t to, char separator,
                    Column<std::uint32_t>& ends, Column<std::uint32_t>& line_ends);
  // Gives what ReadPlainDecimal does for each cell that is wholly such a number, of at most eight
  // bytes. The others get NaN. Returns whether there are any.
  bool (*read_numbers)(const char* text, const CellText* cells, std::size_t count, char mark,
                       double* values);
};

// Those of the kernel set in use. Null if its vectors are too narrow to gain by them.
const CellKernels* ActiveCellKernels();

}  // namespace editq

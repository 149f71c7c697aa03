#include "filter/formats/table/cell_kernels.h"

#include <gtest/gtest.h>

#include <bit>
#include <random>

namespace editq {
namespace {

TEST(CellKernels, ReadEveryShortCellAsThePlainReaderDoes) {
  const CellKernels* const kernels = ActiveCellKernels();
  if (kernels == nullptr) GTEST_SKIP() << "this CPU's vectors are too narrow";
  std::mt19937 random(1);
  constexpr std::string_view kBytes = "00112345678999...--+e /:\xB0\xFF";
  Bytes text;
  for (int i = 0; i < 100'001; ++i) {
    for (std::size_t size = random() % 11; size > 0; --size)
      text.push_back(kBytes[random() % (i % 2 == 0 ? kBytes.size() : 15)]);
    text.push_back(i % 7 == 0 ? '\n' : ';');
  }
  Column<std::uint32_t> ends;
  Column<std::uint32_t> line_ends;
  kernels->find_ends(text.data(), 0, text.size(), ';', ends, line_ends);
  ASSERT_EQ(ends.size(), 100'001);
  Column<CellText> cells;
  for (std::uint32_t i = 0, at = 0; i < ends.size(); at = ends[i++] + 1) {
    cells.push_back({at, static_cast<std::uint16_t>(ends[i] - at), 0});
    if (i % 7 == 0) ASSERT_EQ(line_ends[i / 7], ends[i]);
  }
  Column<double> values;
  values.resize(cells.size());
  EXPECT_TRUE(kernels->read_numbers(text.data(), cells.data(), cells.size(), '.', values.data()));
  for (std::size_t i = 0; i < cells.size(); ++i) {
    const std::string_view cell(text.data() + cells[i].offset, cells[i].size);
    double expected = 0;
    if (cell.size() <= 8 && ReadPlainDecimal(cell.data(), '.', expected) == cell.end()) {
      ASSERT_EQ(std::bit_cast<std::uint64_t>(values[i]), std::bit_cast<std::uint64_t>(expected))
          << cell;
    } else {
      ASSERT_TRUE(std::isnan(values[i])) << cell;
    }
  }
}

}  // namespace
}  // namespace editq

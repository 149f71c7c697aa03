#include "tests/filter/checks/judged.h"

namespace editq {

TEST(Attenuated, WaitsForAWholePeriodAndThenGradesItsSpread) {
  EXPECT_EQ(
      Judge("spike = false\nattenuated = {period = 3, suspect = 3, fail = 1, measure = 'range'}",
            {0, 9, 5, 6, 7, 7, 7})
          .flags,
      "2211334");
}

}  // namespace editq

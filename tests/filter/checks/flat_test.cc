#include "tests/filter/checks/judged.h"

namespace editq {

TEST(Flat, CountsTheTimeOfEqualValues) {
  EXPECT_EQ(Judge("spike = false\nflat = {suspect = 2, fail = 4}", {1, 2, 2, 2, 2, 2, 3}).flags,
            "1113341");
}

TEST(Flat, ARunStartsWhereTheValuesCameWithinTheTolerance) {
  EXPECT_EQ(
      Judge("spike = false\nflat = {suspect = 3, tolerance = 2.5}", {0, 1, 2, 3, 3, 3, 2, 9}).flags,
      "11113331");
}

}  // namespace editq

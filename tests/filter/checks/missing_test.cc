#include "tests/filter/checks/judged.h"

namespace editq {

TEST(Missing, AListReplacesTheDefault) {
  EXPECT_EQ(Judge("range = [-1e4, 99]", {1, -9999, kNoValue, 7}).flags, "1991");
  EXPECT_EQ(Judge("range = [-1e4, 99]\nmissing = [7]", {1, 2, kNoValue, 7}).flags, "1199");
}

TEST(Missing, WhatIsTooLargeToComputeWithFailsWithNoRangeSet) {
  EXPECT_EQ(Judge("", {1, 1e300}).reasons[1], "range");
}

}  // namespace editq

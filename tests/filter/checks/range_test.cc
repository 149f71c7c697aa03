#include "tests/filter/checks/judged.h"

namespace editq {

TEST(Range, BothEndsOfEachBandAreInsideIt) {
  EXPECT_EQ(Judge("range = [0, 10]\nsuspect_range = [2, 8]", {-1, 0, 2, 8, 10, 11}).flags,
            "431134");
}

TEST(Range, ASectorMayCrossNorth) {
  EXPECT_EQ(Judge("range = [-30, 30]\ncircular = true", {350, 10, 180, 329}).flags, "1144");
}

}  // namespace editq

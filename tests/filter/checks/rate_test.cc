#include "tests/filter/checks/judged.h"

namespace editq {

TEST(Rate, IsMeasuredInElapsedTime) {
  constexpr std::string_view kLimits =
      "spike = false\nrate = {suspect = 1, fail = 3, per = '1min'}";
  EXPECT_EQ(Judge(kLimits, {0, 1, 3, 7, 7}, "x", 60).flags, "11341");
  EXPECT_EQ(Judge(kLimits, {0, 1, 3, 7, 7}, "x", 120).flags, "11131");
}

TEST(Rate, GoesTheShortWayRoundACircle) {
  EXPECT_EQ(Judge("rate = 5\ncircular = true", {358, 1, 359, 20}).flags, "1113");
}

}  // namespace editq

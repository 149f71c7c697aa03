#include "tests/filter/checks/judged.h"

namespace editq {

TEST(Season, TheLastThatHoldsTheTimeApplies) {
  EXPECT_EQ(Judge("spike = false\nseason = [{days = [1, 3], range = [0, 1]}, {days = 2, "
                  "suspect_range = [0, 1]}]",
                  {5, 5, 1, 5}, "x", 86400)
                .flags,
            "4312");
}

}  // namespace editq

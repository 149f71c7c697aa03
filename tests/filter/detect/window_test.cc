#include "tests/filter/checks/judged.h"

namespace editq {

TEST(Credible, AnImpossibleReadingFailsUnlessARangeIsSet) {
  EXPECT_EQ(Judge("", {7.1, 7.2, 17.5, 7.2}, "pH").flags, "1141");
  EXPECT_EQ(Judge("range = [0, 20]", {7.1, 7.2, 17.5, 7.2}, "pH").flags, "1111");
}

TEST(Credible, OnlyDoubtsWhileTheNameIsUnproven) {
  EXPECT_EQ(Judge("", {71, 72, 73}, "pH").flags, "333");
  EXPECT_EQ(Judge("quantity = 'ph'", {71, 72, 73}).flags, "444");
}

}  // namespace editq

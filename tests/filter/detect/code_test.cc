#include "tests/filter/checks/judged.h"

namespace editq {

TEST(Code, AWellKnownOneFailsEvenAtTheStart) {
  std::vector<double> values = Wandering(200);
  std::fill_n(values.begin(), 5, 6553.5);
  EXPECT_EQ(Judge("", values).flags, Only(200, 0, 5, '4'));
  EXPECT_EQ(Judge("code = false", values).flags, std::string(200, '1'));
}

TEST(Code, AReadingThatLooksLikeOnePasses) {
  for (const double code : {85.0, 99.9, 999.9, 9999.0}) {
    for (const std::size_t at : {0U, 100U}) {
      std::vector<double> values = Wandering(200, code - Wandering(200, 0)[at]);
      values[at] = code;
      EXPECT_EQ(Judge("", values).clean[at], code) << code << " at " << at;
    }
  }
}

TEST(Code, AnyConstantFarOutsideTheNormalRangeIsOne) {
  std::vector<double> values = Wandering(600);
  std::fill_n(values.begin() + 300, 150, 123.4);
  const Judged judged = Judge("", values);
  EXPECT_EQ(judged.flags, Only(600, 300, 450, '4'));
  EXPECT_EQ(judged.reasons[300], "code");
}

}  // namespace editq

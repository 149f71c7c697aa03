#include "tests/filter/checks/judged.h"

namespace editq {

TEST(Spike, ARunOfThreeFailsAndAStepDoesNot) {
  std::vector<double> values;
  for (int i = 0; i < 200; ++i)
    values.push_back((i >= 150 || (i >= 60 && i < 63) ? 25 : 20) + 0.1 * std::sin(i * i));
  const Judged judged = Judge("", values);
  EXPECT_EQ(judged.flags, std::string(60, '1') + "444" + std::string(137, '1'));
  EXPECT_NEAR(judged.clean[61], 20, 0.1);
}

}  // namespace editq

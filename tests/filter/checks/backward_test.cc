#include "tests/filter/checks/judged.h"

namespace editq {

TEST(Backward, ADipFailsAResetPassesAndAStepBackThatStaysIsSuspect) {
  std::vector<double> values;
  for (int i = 0; i < 200; ++i) values.push_back(i < 100 ? 500 + i / 4 : (i - 100) / 4);
  values[50] -= 1;
  for (std::size_t i = 180; i < 200; ++i) values[i] -= 3;
  std::string expected = Only(200, 50, 51, '4');
  expected[180] = '3';
  EXPECT_EQ(Judge("kind = 'total'", values).flags, expected);
}

}  // namespace editq

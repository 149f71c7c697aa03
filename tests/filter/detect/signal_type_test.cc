#include "tests/filter/checks/judged.h"

namespace editq {

TEST(Kind, ALevelNear360ThatDropsToZeroIsNoDirection) {
  std::vector<double> values = Wandering(200, 356);
  values[100] = 0;
  EXPECT_EQ(Judge("", values).flags, Only(200, 100, 101, '4'));
}

TEST(Kind, AStateIsNeitherJudgedNorReplaced) {
  std::vector<double> values(100, 3);
  values[40] = 9999;
  values[60] = kNoValue;
  const Judged judged = Judge("", values, "status");
  EXPECT_EQ(judged.flags, std::string(60, '2') + "9" + std::string(39, '2'));
  EXPECT_TRUE(std::isnan(judged.clean[60]));
}

}  // namespace editq

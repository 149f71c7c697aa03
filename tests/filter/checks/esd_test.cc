#include "tests/filter/checks/judged.h"

namespace editq {

TEST(Esd, SuspectsWhatTheSpikeTestLeaves) {
  std::vector<double> values;
  for (int i = 0; i < 96; ++i) values.push_back((i == 50 ? 22 : 20) + 0.1 * std::sin(i * i));
  const Judged judged = Judge("spike = false\nesd_period = 32", values);
  EXPECT_EQ(judged.flags, std::string(50, '1') + "3" + std::string(45, '1'));
  EXPECT_EQ(judged.reasons[50], "esd");
}

}  // namespace editq

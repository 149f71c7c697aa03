#include "tests/filter/checks/judged.h"

namespace editq {

TEST(Fouling, ACreepIsSuspectOnlyIfACleaningEndsIt) {
  std::vector<double> cleaned = Wandering(9500);
  std::vector<double> receding = cleaned;
  for (std::size_t i = 6000; i < 9000; ++i) {
    const double hours = static_cast<double>(i - 6000) / 150;
    cleaned[i] += i < 7500 ? hours : 0;
    receding[i] += std::min(hours, 20 - hours);
  }
  const std::string flags = Judge("", cleaned).flags;
  const std::size_t first = flags.find('3');
  ASSERT_NEAR(first, 6200, 250);
  EXPECT_EQ(flags, Only(9500, first, 7500, '3'));
  EXPECT_EQ(Judge("", receding).flags, std::string(9500, '1'));
}

}  // namespace editq

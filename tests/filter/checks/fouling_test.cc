#include "tests/filter/checks/judged.h"

namespace editq {

TEST(Fouling, ACreepIsSuspectOnlyIfACleaningEndsIt) {
  std::vector<double> cleaned = Wandering(5500);
  std::vector<double> receding = cleaned;
  for (std::size_t i = 3000; i < 5000; ++i) {
    const double hours = static_cast<double>(i - 3000) / 100;
    cleaned[i] += i < 4000 ? hours : 0;
    receding[i] += std::min(hours, 20 - hours);
  }
  const std::string flags = Judge("", cleaned).flags;
  const std::size_t first = flags.find('3');
  ASSERT_NEAR(first, 3200, 200);
  EXPECT_EQ(flags, Only(5500, first, 4000, '3'));
  EXPECT_EQ(Judge("", receding).flags, std::string(5500, '1'));
}

}  // namespace editq

#include "tests/filter/checks/judged.h"

namespace editq {

TEST(Offset, AJumpOutAndBackIsSuspectAndAStepThatStaysIsNot) {
  for (const std::size_t length : {4U, 30U, 300U, 3000U}) {
    std::vector<double> values = Wandering(4000);
    for (std::size_t i = 1000; i < 1000 + length; ++i) values[i] += 1.8;
    const Judged judged = Judge("", values);
    EXPECT_EQ(judged.flags, Only(4000, 1000, length < 3000 ? 1000 + length : 1000, '3')) << length;
    EXPECT_EQ(judged.clean, values);
  }
}

TEST(Offset, AStormBuildsUpAndDiesAway) {
  std::vector<double> values = Wandering(3000);
  for (std::size_t i = 1500; i < values.size(); ++i) {
    const auto age = static_cast<double>(i - 1500);
    values[i] += 30 * (std::exp(-age / 100) - std::exp(-age / 4));
  }
  EXPECT_EQ(Judge("", values).flags, std::string(3000, '1'));
}

TEST(Offset, StraysToASecondTrackFailAndTheRestAreKept) {
  std::vector<double> values = Wandering(1500);
  std::string flags(values.size(), '1');
  for (std::size_t i = 800; i < 1100; ++i) {
    if (i % 11 != 0 && i % 11 != 3 && i % 11 != 4 && i % 11 != 8) continue;
    values[i] -= 5;
    flags[i] = '4';
  }
  const Judged judged = Judge("", values);
  EXPECT_EQ(judged.flags, flags);
  EXPECT_NEAR(judged.clean[880], Wandering(1500)[880], 0.2);
}

TEST(Offset, ASmallOneThatLastsCountsOnlyFromOneVisitToTheNext) {
  std::vector<double> values = Wandering(3500);
  for (std::size_t i = 1005; i < 2513; ++i) values[i] -= 1.2;
  EXPECT_EQ(Judge("", values).flags, std::string(3500, '1'));
  values[1004] = values[2513] = kNoValue;
  EXPECT_EQ(Judge("", values).flags.substr(1005, 1508), std::string(1508, '3'));
}

TEST(Offset, AProbeThatReadsNearlyNothingIsSuspectThoughItNeverComesBack) {
  std::vector<double> values = Wandering(4500, 400);
  for (std::size_t i = 1500; i < values.size(); ++i) values[i] -= 398;
  const Judged judged = Judge("", values);
  EXPECT_EQ(judged.flags, Only(4500, 1500, 4500, '3'));
  EXPECT_EQ(judged.reasons[3000], "offset");
}

}  // namespace editq

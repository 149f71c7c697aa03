#include "tests/filter/checks/judged.h"

namespace editq {

TEST(Astray, AProbeThatReadsNearlyNothingIsSuspectThoughItNeverComesBack) {
  std::vector<double> values = Wandering(4500, 400);
  for (std::size_t i = 1500; i < values.size(); ++i) values[i] -= 398;
  const Judged judged = Judge("", values);
  EXPECT_EQ(judged.flags, Only(4500, 1500, 4500, '3'));
  EXPECT_EQ(judged.reasons[3000], "offset");
}

}  // namespace editq

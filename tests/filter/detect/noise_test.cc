#include "tests/noise.h"
#include "tests/filter/checks/judged.h"

namespace editq {

TEST(Noise, AStretchOfScatterIsFlaggedAndASwellAsLargeIsNot) {
  std::vector<double> scattered = Wandering(2000);
  std::vector<double> swelling = scattered;
  const std::vector<double> noise = Noise(2000, 1);
  for (std::size_t i = 1000; i < 1200; ++i) {
    scattered[i] += 2 * noise[i];
    const auto age = static_cast<double>(i - 1000);
    swelling[i] += 3 * std::sin(age / 3) * std::sin(age / 64);
  }
  const Judged judged = Judge("", scattered);
  EXPECT_GE(std::ranges::count(judged.flags.substr(1000, 200), '3'), 190);
  EXPECT_GE(std::ranges::count(judged.flags, '1'), 1798);
  EXPECT_NE(judged.reasons[1100].find("noise"), std::string::npos);
  EXPECT_EQ(Judge("", swelling).flags, std::string(2000, '1'));
}

}  // namespace editq

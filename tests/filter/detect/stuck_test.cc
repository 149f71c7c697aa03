#include "tests/filter/checks/judged.h"

namespace editq {

TEST(Stuck, AFrozenValueIsFlaggedFromItsFirstRepeatAndFailsIfItLasts) {
  for (const auto& [length, flag] : {std::pair{40U, '3'}, {900U, '4'}}) {
    std::vector<double> values = Wandering(2500);
    std::fill_n(values.begin() + 1000, length, values[999]);
    const Judged judged = Judge("", values);
    EXPECT_EQ(judged.flags, Only(2500, 1000, 1000 + length, flag));
    EXPECT_EQ(judged.reasons[1020], "stuck");
    EXPECT_EQ(Judge("stuck = false", values).flags.substr(1010, 20), std::string(20, '1'));
  }
}

TEST(Stuck, ATinyBandIsOneToo) {
  std::vector<double> values = Wandering(3000);
  for (std::size_t i = 2000; i < 2600; ++i) values[i] = values[1999] + (i % 3 == 0 ? 0.001 : 0);
  EXPECT_EQ(Judge("", values).flags.substr(2010, 580), std::string(580, '3'));
}

TEST(Stuck, ASeizedVaneRattlesAcrossNorth) {
  std::vector<double> values = Wandering(4000, 0);
  for (std::size_t i = 0; i < values.size(); ++i) {
    const double turned =
        i < 2500 ? 7.0 * static_cast<double>(i) + 40 * values[i] : static_cast<double>(i % 7) - 3;
    values[i] = std::rint(std::fmod(turned + 360, 360));
  }
  const Judged judged = Judge("", values, "wind_dir", 600);
  EXPECT_EQ(judged.flags.substr(0, 2490), std::string(2490, '1'));
  EXPECT_EQ(judged.flags.substr(2510), std::string(1490, '3'));
}

TEST(Stuck, RestingValuesAreNot) {
  const auto clipped = [](double level, double low, double high) {
    std::vector<double> values = Wandering(3000, level);
    for (std::size_t i = 0; i < values.size(); ++i)
      values[i] = std::clamp(values[i] + 3 * std::cos(static_cast<double>(i) / 400), low, high);
    return values;
  };
  EXPECT_EQ(Judge("", clipped(97, 0, 100), "relative_humidity", 60).flags, std::string(3000, '1'));
  EXPECT_EQ(Judge("", clipped(2, 0, 100), "water_temp", 60).flags, std::string(3000, '1'));
  EXPECT_EQ(Judge("", clipped(2, 0, 100), "wind_speed", 60).flags, std::string(3000, '1'));
}

TEST(Stuck, ACalmDoesNotLastForMonths) {
  std::vector<double> values = Wandering(6000, 2);
  std::fill(values.begin() + 2000, values.end(), 0);
  const std::string flags = Judge("", values, "wind_speed", 900).flags;
  EXPECT_EQ(flags.find('1', 2010), std::string::npos);
}

}  // namespace editq

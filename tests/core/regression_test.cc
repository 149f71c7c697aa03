#include "editq/regression.h"

#include <gtest/gtest.h>

#include "editq/leverage.h"
#include "tests/noise.h"

namespace editq {
namespace {

TEST(Regression, PartialCorrelationOfFigure4) {
  EXPECT_NEAR(PartialCorrelation(0.41736, 0.39063), 0.1596, 1e-4);
}

// Enough rows take the blocked path. Repeating each row changes no coefficient.
TEST(Regression, LargeDataGiveTheSameEquationAsSmall) {
  std::vector<std::vector<double>> small{Noise(50, 1), Noise(50, 2), Noise(50, 3)};
  std::vector<std::vector<double>> large(3);
  for (std::size_t k = 0; k < 3; ++k) {
    for (int copy = 0; copy < 2500; ++copy)
      large[k].insert(large[k].end(), small[k].begin(), small[k].end());
  }
  const auto regress = [](const std::vector<std::vector<double>>& data) {
    return Regress(std::vector<Variable>{{"a", data[0]}, {"b", data[1]}}, {"y", data[2]},
                   {.degree = 2});
  };
  const RegressionResult expected = regress(small);
  const RegressionResult actual = regress(large);
  ASSERT_EQ(actual.steps.size(), 4U);
  for (std::size_t step = 0; step < 4; ++step) {
    EXPECT_NEAR(actual.steps[step].multiple_correlation, expected.steps[step].multiple_correlation,
                1e-11);
    for (std::size_t i = 0; i < 4 - step; ++i) {
      EXPECT_EQ(actual.steps[step].terms[i].name, expected.steps[step].terms[i].name);
      EXPECT_NEAR(actual.steps[step].terms[i].coefficient,
                  expected.steps[step].terms[i].coefficient, 1e-11);
    }
  }
}

TEST(Leverage, TilesAgreeWithDistancesTakenOneByOne) {
  const std::vector<double> a = Noise(1100, 1);
  const std::vector<double> b = Noise(1100, 2);
  const std::vector<Variable> columns{{"a", a}, {"b", b}};
  const LeverageResult result = FindLeverage(columns, nullptr);
  for (const std::size_t i : {0U, 63U, 64U, 1023U, 1024U, 1099U}) {
    double density = -1e6;
    std::size_t beyond = 0;
    for (const double distance : NormalDistances(columns, i)) {
      density += 1 / (1e-6 + std::abs(distance));
      beyond += distance <= 0 ? 1 : 0;
    }
    EXPECT_NEAR(result.points[i].density.value(), density, 1e-6 * density);
    EXPECT_EQ(result.points[i].outdistanced_by, beyond - 1);
  }
}

}  // namespace
}  // namespace editq

#include "editq/fit.h"

#include <gmock/gmock.h>

#include <cmath>
#include <numbers>

#include "tests/noise.h"

namespace editq {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::ThrowsMessage;

// The gain at `omega` of the fit's centre value, over 2 n + 1 points.
double SmootherGain(std::size_t n, double omega) {
  const std::vector<double> x = Counting(2 * n + 1, -static_cast<double>(n));
  std::vector<double> y = x;
  for (double& value : y) value = std::cos(omega * value);
  return Quadratic::Fit(x, y).At(0);
}

double MeanGain(std::size_t n, double omega) {
  const auto points = static_cast<double>(2 * n + 1);
  return std::sin(points * omega / 2) / (points * std::sin(omega / 2));
}

TEST(Quadratic, CentreValueHasTheTransferFunctionOfEquation5) {
  for (const std::size_t half : {2U, 5U, 15U}) {
    const auto n = static_cast<double>(half);
    for (const double omega : Counting(31, 0, std::numbers::pi / 30)) {
      double plain = 1;
      double weighted = 0;
      for (const double j : Counting(half, 1)) {
        plain += 2 * std::cos(j * omega);
        weighted += 2 * j * j * std::cos(j * omega);
      }
      const double a = (3 * n * n + 3 * n - 1) / 5;
      EXPECT_NEAR(SmootherGain(half, omega),
                  (a * plain - weighted) / ((2 * n + 1) * a - n * (n + 1) * (2 * n + 1) / 3),
                  1e-12);
    }
  }
}

TEST(Quadratic, SmootherIsAboutSevenQuartersAsWideAsAMean) {
  const auto cutoff = [](double (*gain)(std::size_t, double)) {
    double omega = 1e-4;
    while (gain(15, omega) > 0) omega += 1e-4;
    return omega;
  };
  EXPECT_NEAR(cutoff(SmootherGain) / cutoff(MeanGain), 1.75, 0.02);
}

TEST(Quadratic, StandardErrorAgreesWithTheCovariance) {
  const Quadratic fit = Quadratic::Fit(Counting(20, 3, 0.7), Noise(20, 1));
  const std::array<double, 3> powers{1, 5.5, 5.5 * 5.5};
  double variance = 0;
  for (std::size_t i = 0; i < 3; ++i) {
    for (std::size_t j = 0; j < 3; ++j) variance += powers[i] * fit.Covariance()[i][j] * powers[j];
  }
  EXPECT_NEAR(fit.StandardErrorAt(5.5), std::sqrt(variance), 1e-12);
}

TEST(Quadratic, OffsetsCostNoAccuracy) {
  const std::vector<double> noise = Noise(31, 2, 0.01);
  std::vector<double> lifted = noise;
  for (double& value : lifted) value += 1e9;
  const Quadratic near = Quadratic::Fit(Counting(31), noise);
  const Quadratic far = Quadratic::Fit(Counting(31, 1.7e18, 1 << 30), lifted);
  EXPECT_NEAR(far.sigma(), near.sigma(), 1e-7);
  EXPECT_NEAR(far.At(1.7e18) - 1e9, near.At(0), 1e-6);
}

TEST(Edit, AWildPointLeavesNoTrace) {
  std::vector<double> x = Counting(31);
  std::vector<double> y = Noise(31, 3);
  y[9] = 1e30;
  const EditResult edited = Edit(x, y);
  ASSERT_THAT(edited.rejected, ElementsAre(9));
  x.erase(x.begin() + 9);
  y.erase(y.begin() + 9);
  EXPECT_EQ(edited.fit.sigma(), Quadratic::Fit(x, y).sigma());
  EXPECT_EQ(edited.fit.Coefficients(), Quadratic::Fit(x, y).Coefficients());
}

TEST(Edit, RefitsAtOnceAndSaysWhyItStopped) {
  const std::vector<double> x = Counting(200);
  std::vector<double> y = Noise(200, 4, 0.001);
  for (double& value : y) value = std::clamp(value, -0.001, 0.001);
  // Each shows only when the larger ones have gone. Falling, they all go in one scan.
  for (std::size_t i = 0; i < 12; ++i) y[50 + 5 * i] = std::pow(10.0, 12 - static_cast<double>(i));
  EXPECT_EQ(Edit(x, y).rejected.size(), 12U);
  EXPECT_EQ(Edit(x, y).scans, 2);
  EXPECT_EQ(Edit(x, y).stop, EditStop::kConverged);
  EXPECT_EQ(Edit(x, y, {.max_rejections = 3}).stop, EditStop::kMaxRejections);
  std::ranges::reverse(y);
  EXPECT_EQ(Edit(x, y).rejected.size(), 10U);
  EXPECT_EQ(Edit(x, y).stop, EditStop::kMaxScans);
  EXPECT_EQ(Edit(x, x).stop, EditStop::kZeroSigma);
  EXPECT_EQ(Edit(Counting(8), Noise(8, 5), {.limit = 0.01}).stop, EditStop::kTooFewPoints);
}

TEST(Edit, IncrediblePointsNeverEnterTheFit) {
  std::vector<double> y = Noise(31, 6, 0.1);
  y[4] = 50;
  y[7] = std::nan("");
  const EditResult result = Edit(Counting(31), y, {.high = 10});
  EXPECT_THAT(result.incredible, ElementsAre(4, 7));
  EXPECT_LT(result.largest_deviation, 3);
}

TEST(Edit, RefusesWhatItCannotDo) {
  EXPECT_THAT([] { Edit(Counting(11), Noise(11, 1)); },
              ThrowsMessage<DataError>(HasSubstr("sqrt(L - 3)")));
  EXPECT_THAT([] { Edit(Counting(3), Noise(3, 1)); },
              ThrowsMessage<DataError>(HasSubstr("too few")));
  EXPECT_THAT([] { Edit(Counting(20, 0.1, 0), Noise(20, 1)); },
              ThrowsMessage<DataError>(HasSubstr("distinct")));
}

}  // namespace
}  // namespace editq

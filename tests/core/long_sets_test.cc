// The methods for long sets, against the plain ones that take the square of the time.
#include <gmock/gmock.h>

#include <cmath>
#include <numbers>
#include <numeric>

#include "core/editor.h"
#include "core/long_edit.h"
#include "core/long_esd.h"
#include "editq/leverage.h"
#include "editq/tank.h"
#include "tests/noise.h"

namespace editq {
namespace {

// Noise on an offset, with outliers from the slight to the absurd.
std::vector<double> Contaminated(std::size_t n, std::uint64_t seed) {
  std::vector<double> values = Noise(n, seed);
  for (std::size_t i = 0; i < 40; ++i)
    values[i * 7] = std::pow(-3.0, static_cast<double>(i * seed % 150));
  for (double& value : values) value += 1e4;
  return values;
}

TEST(LongSets, EsdTakesTheStepsOfThePlainTest) {
  for (std::uint64_t seed = 1; seed <= 6; ++seed) {
    std::vector<double> values = Contaminated(500, seed);
    // Equal values must be taken in their order.
    for (double& value : values) value = seed % 2 == 0 ? std::round(value) : value;
    const std::vector<EsdStep> plain = FindOutliers(values, {.max_outliers = 400}).steps;
    const std::vector<EsdStep> quick = StepsOfLongSample(values, 400);
    ASSERT_EQ(quick.size(), plain.size()) << seed;
    for (std::size_t i = 0; i < plain.size(); ++i) {
      ASSERT_EQ(quick[i].index, plain[i].index) << seed << ", step " << i;
      EXPECT_NEAR(quick[i].statistic, plain[i].statistic, 1e-9);
      EXPECT_NEAR(quick[i].sd / plain[i].sd, 1, 1e-9);
      EXPECT_NEAR(quick[i].mean, plain[i].mean, 1e-9 * plain[i].sd);
    }
  }
}

TEST(LongSets, EditqRejectsWhatFreshFitsWould) {
  for (std::uint64_t seed = 1; seed <= 6; ++seed) {
    std::vector<double> x = Counting(1500, seed % 2 == 0 ? 1.7e9 : 0);
    std::vector<double> y = Contaminated(x.size(), seed);
    for (std::size_t i = 0; i < y.size(); ++i) y[i] += 1e-4 * static_cast<double>(i * i);
    const double limit = seed <= 3 ? 3 : 2;
    const std::size_t most = seed == 6 ? 25 : SIZE_MAX;
    const EditResult plain = Editor().Run(x, y, limit, most);
    const EditResult quick = EditLongSet(x, y, limit, most);
    EXPECT_GT(plain.rejected.size(), 9U);
    EXPECT_EQ(quick.rejected, plain.rejected) << seed;
    EXPECT_EQ(quick.scans, plain.scans);
    EXPECT_EQ(quick.stop, plain.stop);
    EXPECT_EQ(quick.fit.sigma(), plain.fit.sigma());
    EXPECT_NEAR(quick.largest_deviation, plain.largest_deviation, 1e-6);
  }
}

TEST(LongSets, EditqStopsWhenWhatIsLeftIsExact) {
  std::vector<double> y(3000, 2.5);
  y[10] = y[2000] = 7;
  const EditResult result = Edit(Counting(y.size()), y);
  EXPECT_THAT(result.rejected, testing::ElementsAre(10, 2000));
  EXPECT_EQ(result.stop, EditStop::kZeroSigma);
}

// The rule itself, with a fit for each end point.
std::vector<std::size_t> DeletedOneByOne(const TankRun& run) {
  std::vector<std::size_t> deleted;
  for (std::size_t first = 0, last = run.size() - 1;;) {
    const double beta =
        (run[last].volume - run[first].volume) / (run[last].reading - run[first].reading);
    std::vector<double> parts;
    for (std::size_t i = first; i < last; ++i) {
      const double rise = run[i + 1].reading - run[i].reading;
      parts.push_back(std::pow(beta * rise - (run[i + 1].volume - run[i].volume), 2) / rise);
    }
    const double variance =
        std::accumulate(parts.begin(), parts.end(), 0.0) / static_cast<double>(parts.size());
    if (std::max(parts.front(), parts.back()) < 3.5 * variance || parts.size() == 2) return deleted;
    deleted.push_back(parts.front() >= parts.back() ? first++ : last--);
  }
}

TEST(LongSets, ACurvedTankLosesTheEndPointsThatTheRuleNames) {
  TankRun cone;
  TankRun sphere;
  const std::vector<double> errors = Noise(1500, 1, 1e-3);
  for (const double h : Counting(errors.size(), 1)) {
    const double error = errors[cone.size()];
    cone.push_back({h, h * h * h + error});
    sphere.push_back({h, std::numbers::pi * h * h * (760 - h / 3) + error});
  }
  for (const TankRun& run : {cone, sphere}) {
    const std::vector<std::size_t> deleted =
        CalibrateTank(std::vector<TankRun>{run}).runs[0][0].fit.deleted;
    EXPECT_GT(deleted.size(), 1000U);
    EXPECT_EQ(deleted, DeletedOneByOne(run));
  }
}

TEST(LongSets, LeverageTellsItsProgressAndCanBeGivenUp) {
  const std::vector<double> a = Noise(1000, 1);
  const std::vector<Variable> columns{{"a", a}};
  std::vector<double> shares;
  const Progress progress = [&](double share) {
    shares.push_back(share);
    if (share > 0.5) throw DataError("enough");
  };
  EXPECT_THROW(FindLeverage(columns, nullptr, {}, progress), DataError);
  EXPECT_GT(shares.size(), 4U);
  EXPECT_TRUE(std::ranges::is_sorted(shares));
  EXPECT_LT(shares.back(), 0.6);
}

}  // namespace
}  // namespace editq

#include "editq/esd.h"

#include <gmock/gmock.h>

#include <fstream>
#include <string>

#include "tests/noise.h"

namespace editq {
namespace {

std::vector<double> ValuesAfter(std::ifstream file, std::string_view marker) {
  for (std::string line; std::getline(file, line) && line.find(marker) == std::string::npos;) {
  }
  return {std::istream_iterator<double>(file), {}};
}

EsdResult Sod(const std::string& name) {
  return FindOutliers(
      ValuesAfter(std::ifstream(EDITQ_SOURCE_DIR "/tests/reference/" + name), "value"),
      {.method = EsdMethod::kSod});
}

TEST(Sod, CriticalValuesMatchTableA2) {
  const std::vector<double> table{3.3025, 2.8205, 2.6562, 2.5568, 2.4936, 2.4406};
  for (std::size_t i = 0; i < table.size(); ++i)
    EXPECT_NEAR(SodCriticalValue(31, 6, i + 1), table[i], 5e-5);
  EXPECT_NEAR(SodCriticalValue(17, 1, 1), 2.62, 5e-3);
}

TEST(Sod, IterationMatchesTheReportsExamples) {
  EXPECT_EQ(Sod("sod_wheat.csv").outlier_count, 2U);
  EXPECT_THAT(Sod("sod_wheat.csv").k_tried, testing::ElementsAre(4, 3));
  EXPECT_EQ(Sod("sod_corn.csv").outlier_count, 10U);
  EXPECT_THAT(Sod("sod_corn.csv").k_tried, testing::ElementsAre(6, 7, 8, 9, 10, 11));
  EXPECT_EQ(Sod("sod_daniel.csv").outlier_count, 3U);
  EXPECT_THAT(Sod("sod_daniel.csv").k_tried, testing::ElementsAre(6));
}

TEST(Rosner, MatchesThePublishedTable) {
  const std::string folder = EDITQ_SOURCE_DIR "/../shared/data/nist/";
  std::ifstream table(folder + "rosner_published.csv");
  if (!table) GTEST_SKIP() << "../shared is absent";
  const EsdResult result = FindOutliers(ValuesAfter(std::ifstream(folder + "ROSNER.DAT"), "-----"),
                                        {.max_outliers = 10});
  EXPECT_EQ(result.outlier_count, 3U);
  ASSERT_EQ(result.steps.size(), 10U);
  std::string header;
  std::getline(table, header);
  for (const EsdStep& step : result.steps) {
    int number = 0;
    char comma = 0;
    double statistic = 0;
    double critical = 0;
    table >> number >> comma >> statistic >> comma >> critical;
    EXPECT_NEAR(step.statistic, statistic, 1e-3);
    EXPECT_NEAR(step.critical, critical, 1e-3);
  }
}

TEST(Esd, RejectsNormalSamplesAtTheStatedRates) {
  const auto rate = [](const EsdOptions& options) {
    int rejected = 0;
    for (std::uint64_t seed = 0; seed < 2000; ++seed) {
      rejected += FindOutliers(Noise(50, seed), options).outlier_count > 0 ? 1 : 0;
    }
    return rejected / 2000.0;
  };
  EXPECT_NEAR(rate({.max_outliers = 5}), 0.05, 0.015);
  EXPECT_NEAR(rate({.method = EsdMethod::kSod}), 0.11, 0.03);
}

TEST(Esd, EqualValuesHaveNoOutliers) {
  std::vector<double> values(30, 6.1);
  EXPECT_EQ(FindOutliers(values).outlier_count, 0U);
  values[3] = 9;
  EXPECT_EQ(FindOutliers(values).outlier_count, 1U);
  EXPECT_EQ(FindOutliers(values, {.method = EsdMethod::kSod}).outlier_count, 1U);
}

TEST(Esd, RefusesOptionsOutsideTheMethodsRange) {
  EXPECT_THROW(FindOutliers(Noise(101, 1), {.method = EsdMethod::kSod}), DataError);
  EXPECT_THROW(FindOutliers(Noise(20, 1), {.method = EsdMethod::kSod, .alpha = 0.01}), DataError);
  EXPECT_THROW(FindOutliers(Noise(20, 1), {.max_outliers = 19}), DataError);
  EXPECT_THROW(FindOutliers(Noise(2, 1)), DataError);
}

}  // namespace
}  // namespace editq

#include "filter/detect/baseline.h"

#include "tests/filter/checks/judged.h"

namespace editq {
namespace {

Baseline LearnedFrom(const std::vector<double>& values) {
  Baseline baseline;
  std::array<double, kFeatureBlock + 1> changes{};
  for (std::size_t i = 1; i + kFeatureBlock <= values.size(); i += kFeatureBlock) {
    if (baseline.young()) baseline.Prime(std::span(values).subspan(i - 1, kFeatureBlock + 1), 0);
    baseline.Learn(FeaturesOf(&values[i], kFeatureBlock, baseline.Limits(0), &changes[1]), false);
  }
  return baseline;
}

}  // namespace

TEST(Baseline, ATinyCorrectionDoesNotHideTheSensorsCount) {
  for (const double creep : {0.0, 1e-5, -3e-6}) {
    std::vector<double> values = Wandering(4000, 80);
    for (std::size_t i = 0; i < values.size(); ++i)
      values[i] = std::rint(values[i] * 3) / 100 + creep * static_cast<double>(i);
    const Baseline baseline = LearnedFrom(values);
    EXPECT_NEAR(baseline.resolution, 0.01, 1e-4) << creep;
    EXPECT_FALSE(baseline.lively()) << creep;
    EXPECT_EQ(Judge("", values).flags.substr(100), std::string(3900, '1')) << creep;
  }
}

TEST(Baseline, AConstantStartTeachesNothing) {
  std::vector<double> values = Wandering(2000);
  std::fill_n(values.begin(), 700, 0);
  const Baseline baseline = LearnedFrom({values.begin(), values.begin() + 690});
  EXPECT_TRUE(baseline.young());
  EXPECT_EQ(Judge("", values).flags.substr(700), std::string(1300, '1'));
}

TEST(Baseline, SpikesWidenNeitherTheStepNorTheNormalRange) {
  std::vector<double> values = Wandering(3000);
  const Baseline plain = LearnedFrom(values);
  for (std::size_t i = 10; i < values.size(); i += 97) values[i] += 50;
  const Baseline spiked = LearnedFrom(values);
  EXPECT_NEAR(spiked.Step(), plain.Step(), plain.Step() / 10);
  EXPECT_LE(spiked.high, 21.2);
}

}  // namespace editq

#include "core/agreement.h"

#include <gtest/gtest.h>

#include <array>
#include <cmath>
#include <random>

namespace editq {
namespace {

// Three gauges with their own gains, and a scatter of 1% of the flow.
class Gauges {
 public:
  std::array<double, 3> Next() {
    const double flow = 50 + 45 * std::sin(++instant_ / 40);
    return {flow * (1 + noise_(random_)), 2 * flow * (1 + noise_(random_)),
            0.5 * flow * (1 + noise_(random_))};
  }

 private:
  double instant_ = 0;
  std::mt19937_64 random_{1};
  std::normal_distribution<double> noise_{0, 0.01};
};

TEST(Agreement, TheStandardErrorGrowsWithTheSignal) {
  Gauges gauges;
  Agreement agreement;
  for (int i = 0; i < 5000; ++i) agreement.Observe(gauges.Next(), {}, false);
  const auto implied = [&](double flow) {
    return agreement.Implied(0, std::array{0.0, 2 * flow, 0.5 * flow}, {}).value();
  };
  EXPECT_NEAR(implied(90).value, 90, 0.2);
  EXPECT_NEAR(implied(90).standard_error, 90 * 0.01 * std::sqrt(1.5), 0.2);
  EXPECT_LT(implied(10).standard_error, implied(90).standard_error / 2);
}

TEST(Agreement, ANewGainIsLearnedOnlyIfItIsTrusted) {
  for (const bool trusted : {false, true}) {
    Gauges gauges;
    Agreement agreement;
    for (int i = 0; i < 400; ++i) agreement.Observe(gauges.Next(), {}, false);
    for (int i = 0; i < 30'000; ++i) {
      std::array<double, 3> values = gauges.Next();
      values[1] *= 1.1;
      agreement.Observe(values, {}, trusted);
    }
    EXPECT_EQ(agreement.Of(1).departure > 1, !trusted);
    EXPECT_LT(std::abs(agreement.Of(0).departure), 1);
    EXPECT_NEAR(agreement.Of(1).offset / agreement.Of(1).level, trusted ? 0 : 0.1, 0.01);
  }
}

}  // namespace
}  // namespace editq

#include "editq/tank.h"

#include <gmock/gmock.h>

#include <cmath>

#include "tests/noise.h"

namespace editq {
namespace {

using ::testing::ElementsAre;

constexpr double kSlope = 140;
constexpr double kErrorPerUnit = 30;
constexpr int kTrials = 3000;

// The method's own model: from an empty tank, each unit of reading adds an independent error.
TankRun SimulatedRun(std::uint64_t seed) {
  const std::vector<double> errors = Noise(26, seed, kErrorPerUnit);
  TankRun run;
  TankPoint point;
  for (const double error : errors) {
    const double rise = run.empty() ? 10 : 2;
    point = {point.reading + rise, point.volume + kSlope * rise + error * std::sqrt(rise)};
    run.push_back(point);
  }
  return run;
}

std::vector<TankRun> SimulatedRuns(std::size_t count, int trial) {
  std::vector<TankRun> runs;
  for (std::size_t i = 0; i < count; ++i)
    runs.push_back(SimulatedRun(10 * static_cast<std::uint64_t>(trial) + i));
  return runs;
}

double RejectionRate(std::size_t count, const TankOptions& options) {
  int rejected = 0;
  for (int trial = 0; trial < kTrials; ++trial)
    rejected += CalibrateTank(SimulatedRuns(count, trial), options).sections[0].line ? 0 : 1;
  return static_cast<double>(rejected) / kTrials;
}

TEST(Tank, TheCorrectedFTestKeepsItsLevelAndThePublishedOneDoesNot) {
  for (const auto& [count, published] : {std::pair{2U, 0.25}, {3U, 0.48}, {5U, 0.82}}) {
    const double corrected = RejectionRate(count, {.maverick = 1e9});
    const double with_deletion = RejectionRate(count, {});
    EXPECT_NEAR(corrected, 0.10, 0.02) << count;
    EXPECT_NEAR(with_deletion, 0.10, 0.025) << count;
    EXPECT_NEAR(RejectionRate(count, {.maverick = 1e9, .published_f = true}), published, 0.03)
        << count;
    std::cout << count << " runs: " << corrected << " rejected; with end points deleted, "
              << with_deletion << "\n";
  }
}

TEST(Tank, TheIntervalCoversANewFillingAboutAsOftenAsItSays) {
  for (const std::size_t count : {1U, 3U}) {
    double covered = 0;
    double calibrated = 0;
    for (int trial = 0; trial < kTrials; ++trial) {
      const std::optional<TankLine> line =
          CalibrateTank(SimulatedRuns(count, trial)).sections[0].line;
      const TankPoint fresh = SimulatedRun(10 * static_cast<std::uint64_t>(trial) + 9)[12];
      if (!line) continue;
      const TankVolume volume = TankGauge({*line}).VolumeAt(fresh.reading).value();
      ++calibrated;
      covered += std::abs(volume.volume - fresh.volume) <= volume.uncertainty ? 1 : 0;
    }
    EXPECT_NEAR(covered / calibrated, 0.945, 0.02) << count;
    std::cout << count << " runs: " << covered / calibrated << " covered\n";
  }
}

TEST(Tank, EndMavericksAreDeletedLargestFirstAndInteriorOnesStay) {
  TankRun run;
  for (const double reading : Counting(30, 1))
    run.push_back({reading, 10 * reading + (static_cast<int>(reading) % 2 == 0 ? 0.1 : 0)});
  run.front().volume -= 3;
  run.back().volume += 4;
  run[15].volume += 0.6;
  const SectionFit fit = CalibrateTank(std::vector<TankRun>{run}).runs[0][0].fit;
  EXPECT_THAT(fit.deleted, ElementsAre(29, 0));
  EXPECT_EQ(fit.line.value().degrees_of_freedom, 27U);
  EXPECT_EQ(fit.increments[13].to, 15U);
  EXPECT_EQ(fit.increments[13].kind, IncrementKind::kMaverick);
  EXPECT_EQ(fit.increments[13].sign, -1);
  EXPECT_EQ(fit.increments[14].sign, 1);
}

TEST(Tank, EachSamplingIsAFitOfItsOwnPoints) {
  const TankRun run = SimulatedRun(1);
  const std::vector<SectionFit> samplings =
      CalibrateTank(std::vector<TankRun>{run}).runs[0][0].samplings;
  ASSERT_EQ(samplings.size(), 10U);
  for (const SectionFit& sampling : samplings) {
    TankRun picked;
    for (std::size_t i = sampling.start - 1; i < run.size(); i += sampling.stride)
      picked.push_back(run[i]);
    const SectionFit alone = CalibrateTank(std::vector<TankRun>{picked}).runs[0][0].fit;
    EXPECT_EQ(sampling.line.value().residual_variance, alone.line.value().residual_variance);
    EXPECT_TRUE(std::ranges::equal(sampling.increments, alone.increments, {}, &TankIncrement::sign,
                                   &TankIncrement::sign));
  }
}

TEST(Tank, BartlettsTestFindsARoughRun) {
  std::vector<TankRun> runs = SimulatedRuns(3, 4);
  EXPECT_GT(CalibrateTank(runs).sections[0].comparison.value().bartlett.value().p_value, 0.05);
  for (TankPoint& point : runs[0]) point.volume += 3 * (point.volume - kSlope * point.reading);
  EXPECT_LT(CalibrateTank(runs).sections[0].comparison.value().bartlett.value().p_value, 1e-6);
}

}  // namespace
}  // namespace editq

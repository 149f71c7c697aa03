#include "filter/checks/fouling.h"

#include <algorithm>
#include <cmath>

#include "filter/checks/archive.h"
#include "filter/checks/offset.h"

namespace editq {
namespace {

// In samples. A creep that outlasts the longest was the season.
constexpr double kShortestPast = 1500;
constexpr double kShortestCreep = 200;
constexpr double kLongestCreep = 3000;
constexpr double kLevelMemory = 20'000;
// How far above its earlier levels it must have crept, in their span, and how far it must drop.
constexpr double kCreepSpans = 0.15;
constexpr double kCleaningJumps = 3;
// A cleaning takes at most so many samples, and then no jump undoes it for so many.
constexpr SampleNumber kLongestCleaning = 6;
constexpr SampleNumber kShortestClean = 350;
// Nobody saw how it dropped across more missing samples than these.
constexpr double kLongestBreak = 10;

struct Creep {
  static constexpr std::string_view kName = "fouling";
  enum class Stage : std::uint8_t { kCreeping, kLeaping, kCleaned };
  void Fields(auto& visit) {
    visit(level, low, high, age, away, since, stage, leap, leap_at, level_before, farthest, leaps,
          missed);
  }

  double level = kNoValue;  // The mean of about the last 100 samples,
  double low = 0;           // and where that has been.
  double high = 0;
  double age = 0;
  double away = 0;  // Samples for which it has been outside that.
  SampleNumber since = 0;
  Stage stage = Stage::kCreeping;
  double leap = 0;  // The latest jumps, in all.
  SampleNumber leap_at = 0;
  double level_before = 0;
  double farthest = 0;  // That it has been outside,
  double leaps = 0;     // and what its earlier jumps add up to.
  double missed = 0;    // Samples since the last block with a usable value.
};

class FoulingCheck final : public Automatic<CheckWith<Remembered<Creep>>> {
 public:
  FoulingCheck() : Automatic(kOffsetCheck, "fouling", "offset") {}

 private:
  using Stage = Creep::Stage;

  static double Outside(const Creep& creep, double level) {
    return std::max({creep.low - level, level - creep.high, 0.0});
  }

  static void AddLeaps(const Block& block, Creep& creep) {
    double last = block.nature.habit.last;
    for (std::size_t i = 0; i < block.size(); ++i) {
      if (std::isnan(block.usable[i])) continue;
      const double change = block.usable[i] - std::exchange(last, block.usable[i]);
      if (!(std::abs(change) > block.nature.habit.Jump())) continue;
      if (creep.stage == Stage::kCleaned) {
        if (change > -creep.leap / 2 && block.usable[i] > creep.level_before + creep.leap / 2)
          creep.stage = Stage::kCreeping;
        continue;
      }
      if (std::exchange(creep.stage, Stage::kLeaping) == Stage::kCreeping) {
        creep.leap = 0;
        creep.leap_at = block.Number(i);
        creep.level_before = creep.level;
      }
      if (block.Number(i) - creep.leap_at <= kLongestCleaning) creep.leap += change;
    }
  }

  // Growth goes on until it is wiped off. A flood has crested before, and an offset began with a
  // jump.
  static bool WasCleaned(const Creep& creep, const Habit& habit, double mean) {
    const double outside = creep.level_before - creep.high;
    const double after = creep.level_before + creep.leap;
    // The level lags behind a fast creep, and so may seem to drop too far.
    const bool is_home =
        Outside(creep, after) < outside / 100 || (after < creep.low && Outside(creep, mean) == 0);
    const bool crept = creep.away > kShortestCreep &&
                       outside > kCreepSpans * (creep.high - creep.low) &&
                       outside > 2.0 / 3 * creep.farthest && creep.leaps < outside / 2;
    return crept && -creep.leap > kCleaningJumps * habit.Jump() && is_home &&
           std::abs(mean - after) < -creep.leap / 3;
  }

  void Blame(Block& block, Creep& creep) const {
    block.Blame(creep.since, creep.leap_at, reason, Flag::kSuspect, -creep.leap);
    creep.stage = Stage::kCreeping;
    creep.away = 0;
  }

  void Judge(Block& block, Remembered<Creep>& creep) const override {
    const Survey& survey = block.Summary();
    if (block.nature.kind != Kind::kLevel || survey.count == 0 || block.troubled) {
      creep.missed += static_cast<double>(block.size());
      if (creep.away > 0) block.Hold(creep.since);
      return;
    }
    const double missed =
        std::exchange(creep.missed, 0) + static_cast<double>(block.size()) - survey.count;
    if (creep.away > 0 && survey.jumps > 0 && missed <= kLongestBreak) AddLeaps(block, creep);
    // A spike would carry the middle of the block with it.
    const double mean = survey.jumps > 0 ? survey.last : (survey.low + survey.high) / 2;
    if (creep.stage == Stage::kLeaping && Earlier(creep.leap_at + kLongestCleaning, block.first)) {
      creep.stage =
          WasCleaned(creep, block.nature.habit, mean) ? Stage::kCleaned : Stage::kCreeping;
      creep.leaps += creep.stage == Stage::kCleaned ? 0 : creep.leap;
      if (creep.stage == Stage::kCleaned) creep.level = mean;
    }
    if (creep.stage == Stage::kCleaned && Earlier(creep.leap_at + kShortestClean, block.first))
      Blame(block, creep);
    if (std::isnan(creep.level)) creep.low = creep.high = creep.level = mean;
    if (survey.jumps == 0) creep.level += std::min(survey.count / 100, 1.0) * (mean - creep.level);
    creep.age += survey.count;
    if (creep.stage != Stage::kCreeping ||
        (Outside(creep, creep.level) > 0 && creep.age > kShortestPast &&
         creep.away < kLongestCreep)) {
      if (creep.away == 0) {
        creep.since = block.first;
        creep.farthest = creep.leaps = 0;
      }
      creep.farthest = std::max(creep.farthest, Outside(creep, creep.level));
      creep.away += survey.count;
      return block.Hold(creep.since);
    }
    creep.away = 0;
    const double fading = std::min(survey.count / kLevelMemory, 1.0);
    creep.low = std::min(creep.level, creep.low + fading * (creep.level - creep.low));
    creep.high = std::max(creep.level, creep.high + fading * (creep.level - creep.high));
  }

  void Conclude(Block& block, Remembered<Creep>& creep) const override {
    if (creep.stage == Stage::kCleaned && Earlier(creep.since, block.held_from))
      Blame(block, creep);
  }
};

}  // namespace

std::unique_ptr<Check> NewFoulingCheck() { return std::make_unique<FoulingCheck>(); }

}  // namespace editq

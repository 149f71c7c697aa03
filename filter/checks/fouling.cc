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

struct Creep {
  static constexpr std::string_view kName = "fouling";
  void Fields(auto& visit) {
    visit(level, low, high, age, away, since, leapt, leap, leap_at, level_before);
  }

  double level = kNoValue;  // The mean of about the last 100 samples,
  double low = 0;           // and where that has been.
  double high = 0;
  double age = 0;
  double away = 0;  // Samples for which it has been outside that.
  SampleNumber since = 0;
  bool leapt = false;  // Since then, lately,
  double leap = 0;     // by this much in all,
  SampleNumber leap_at = 0;
  double level_before = 0;
};

class FoulingCheck final : public Automatic<CheckWith<Remembered<Creep>>> {
 public:
  FoulingCheck() : Automatic(kOffsetCheck, "fouling", "offset") {}

 private:
  static double Outside(const Creep& creep, double level) {
    return std::max({creep.low - level, level - creep.high, 0.0});
  }

  static void AddLeaps(const Block& block, Creep& creep) {
    double last = block.nature.habit.last;
    for (std::size_t i = 0; i < block.size(); ++i) {
      if (std::isnan(block.usable[i])) continue;
      const double change = block.usable[i] - std::exchange(last, block.usable[i]);
      if (!(std::abs(change) > block.nature.habit.Jump())) continue;
      if (!std::exchange(creep.leapt, true)) {
        creep.leap = 0;
        creep.leap_at = block.Number(i);
        creep.level_before = creep.level;
      }
      if (block.Number(i) - creep.leap_at <= 6) creep.leap += change;
    }
  }

  void Weigh(Block& block, Creep& creep, double mean) const {
    const double outside = Outside(creep, creep.level_before);
    const double after = creep.level_before + creep.leap;
    creep.leapt = false;
    const bool cleaned = creep.away > kShortestCreep && creep.leap < 0 &&
                         outside > kCreepSpans * (creep.high - creep.low) &&
                         std::abs(creep.leap) > kCleaningJumps * block.nature.habit.Jump() &&
                         Outside(creep, after) < outside * 0.01 &&
                         std::abs(mean - after) < std::abs(creep.leap) * 0.3;
    if (!cleaned) return;
    block.Blame(creep.since, creep.leap_at, reason, Flag::kSuspect, -creep.leap);
    creep.level = after;
    creep.away = 0;
  }

  void Judge(Block& block, Remembered<Creep>& creep) const override {
    const Survey& survey = block.Summary();
    if (block.nature.kind != Kind::kLevel || survey.count == 0 || block.troubled) {
      if (creep.away > 0) block.Hold(creep.since);
      return;
    }
    if (creep.away > 0 && survey.jumps > 0) AddLeaps(block, creep);
    // A spike would carry the middle of the block with it.
    const double mean = survey.jumps > 0 ? survey.last : (survey.low + survey.high) / 2;
    if (creep.leapt && block.first - creep.leap_at - 7 < 1000) Weigh(block, creep, mean);
    if (std::isnan(creep.level)) creep.low = creep.high = creep.level = mean;
    if (survey.jumps == 0) creep.level += std::min(survey.count / 100, 1.0) * (mean - creep.level);
    creep.age += survey.count;
    if (creep.leapt || (Outside(creep, creep.level) > 0 && creep.age > kShortestPast &&
                        creep.away < kLongestCreep)) {
      if (creep.away == 0) creep.since = block.first;
      creep.away += survey.count;
      return block.Hold(creep.since);
    }
    creep.away = 0;
    const double fading = std::min(survey.count / kLevelMemory, 1.0);
    creep.low = std::min(creep.level, creep.low + fading * (creep.level - creep.low));
    creep.high = std::max(creep.level, creep.high + fading * (creep.level - creep.high));
  }
};

}  // namespace

std::unique_ptr<Check> NewFoulingCheck() { return std::make_unique<FoulingCheck>(); }

}  // namespace editq

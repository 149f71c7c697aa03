// The trackers, each of which finds the episodes of some shapes, and what they remember.
#pragma once

#include "filter/detect/examination.h"

namespace editq {

struct RunTracker {
  void Follow(Examination& x);

  StillRun flat;
  StillRun band;
  StillRun line;
};

struct JumpTracker {
  void Follow(Examination& x);

  Excursion jump;               // Changes in one direction, while more may join them.
  std::vector<Excursion> open;  // Jumps that nothing has undone, oldest first.
  Excursion returned;           // One that has jumped back, until it has stayed back.
  Nanoseconds returned_at = 0;
  std::vector<Excursion> brief;  // The last brief ones, while they follow each other closely.
  double calm = 0;               // Samples since the last jump.
};

struct RoughTracker {
  // What is ordinary on a rough day is no noise, however calm the signal was just before.
  void Follow(Examination& x, double rough_step);

  RoughStretch all;      // With the quiet changes since the last loud one,
  RoughStretch stretch;  // and without them.
};

// For values that the catalogue knows to be unlikely.
struct LimitTracker {
  void Follow(Examination& x);

  Episode implausible;
  Episode collapse;
  double wet = 0;  // Samples in a row for which a collapse has partly recovered.
};

// One sample in each hour.
struct Hour {
  double value = 0;
  float step = 0;     // The size of the change to it.
  float largest = 0;  // The hour's largest change, if one was loud.
  SampleNumber sample = 0;
  SampleNumber edge = 0;  // The sample that it led to, or else the hour's first.
};

struct Day {
  struct Step {
    float size = 0;
    SampleNumber at = 0;
  };

  SampleNumber first = 0;
  SampleNumber end = 0;
  SampleNumber active_from = 0;  // The hours in which it moved more than its mean.
  SampleNumber active_until = 0;
  double level = 0;
  float swing = 0;
  float step = 0;
  Step rise{};  // The largest that stood for a few hours.
  Step fall{};
};

struct DayTracker {
  // The usual day is the median of so many. A record's first days wait until there are that many.
  static constexpr std::size_t kUsualDays = 15;

  void Follow(Examination& x);
  // Any day may prove odd, so the last ones are held as a matter of course, from this sample on.
  std::optional<SampleNumber> RoutineHold(const Examination& x) const;

  std::vector<Hour> hours;  // Today's, after the last few of yesterday's.
  int picked = 0;           // How many are today's.
  int count = 0;            // Samples in this hour,
  double largest = 0;       // and their largest change, if one was loud.
  SampleNumber edge = 0;
  Day today;
  Day yesterday;
  std::vector<Day> days;       // Those that were not odd.
  bool warm = false;           // It has enough of them to tell.
  RunningQuantile rough_step;  // The mean step that a quarter of them exceed.
  OddDays atypical;
  OddDays high;
  OddDays swinging;

 private:
  void Pick(Examination& x, int i);
  void CloseDay(Examination& x);
  void Warm(Examination& x);
};

}  // namespace editq

// Finds the faults that need no settings. Samples are screened as they come, and then examined in
// blocks of 32 that depend on the data alone: one pass measures a block's features, the trackers
// follow their episodes through it, and the baseline learns from it.
#pragma once

#include "filter/detect/screen.h"
#include "filter/detect/signal_type.h"
#include "filter/detect/trackers.h"

namespace editq {

struct DetectorState {
  // After a checkpoint has filled it in. `now` is the next sample to come.
  bool IsSound(SampleNumber now) const;

  // The block that is filling, after the last kLookBack samples of the one before. They are empty
  // until there is a value.
  std::vector<double> values;
  std::vector<SampleNumber> numbers;
  std::vector<Nanoseconds> times;
  int examined = 0;       // How many of the block's samples the trackers have seen.
  bool troubled = false;  // As in Examination, of those.
  bool away = false;
  SampleNumber examined_at = 0;  // The sample that was next to come then.
  SampleNumber floor = 0;        // The first sample that may still be flagged,
  SampleNumber in_question = 0;  // and the first that an episode holds.

  Screen screen;
  SignalType type;
  RunTracker runs;
  JumpTracker jumps;
  RoughTracker rough;
  LimitTracker limits;
  DayTracker days;
};

class Detector {
 public:
  Detector(const Examination& channel, DetectorState& state) : x_(channel), s_(state) {}

  // Takes consecutive samples, NaN where they have no usable value, up to the first that fails the
  // screen. Returns that one's place, or the size if none does.
  std::size_t Take(SampleNumber first, std::span<const Nanoseconds> times,
                   std::span<const double> values);
  void TakeLate(SampleNumber sample, double value);
  // The samples before `deadline` must leave, so they are judged on what is known. `now` is the
  // next sample to come.
  void Conclude(SampleNumber now, SampleNumber deadline) { Examine(now, deadline); }

 private:
  int filled() const { return std::max(static_cast<int>(s_.values.size()) - kLookBack, 0); }
  // Where verdicts can't wait for a block, each sample is examined as it comes.
  bool eager() const {
    return x_.hindsight < kFeatureBlock || x_.options.preview || x_.options.IsPressed();
  }
  std::array<double, 2> Before() const;
  std::size_t CountPlain(std::span<const double> values) const;
  void Append(SampleNumber first, std::span<const Nanoseconds> times,
              std::span<const double> values);
  void Skip(SampleNumber sample);
  void Measure(int from, double* changes);
  void Examine(SampleNumber now, std::optional<SampleNumber> deadline = {});
  void Restart();

  Examination x_;
  DetectorState& s_;
};

}  // namespace editq

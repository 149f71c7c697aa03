#pragma once

#include <vector>

#include "filter/detect/rules.h"
#include "filter/model/notes.h"

namespace editq {

// Each array of an Examination may be read this many places before its start.
inline constexpr int kLookBack = 4;

// One look at the samples that have come since the last, as the trackers see them. Only samples
// with a usable value are among them.
struct Examination {
  // Samples that were due before sample i, and are not here.
  double Missed(int i) const { return Elapsed(times[i - 1], times[i]) / baseline.interval - 1; }
  // The number after sample i - 1.
  SampleNumber End(int i) const { return numbers[i - 1] + 1; }
  RuleContext ContextAt(Stage stage) const {
    return {stage, profile.kind, baseline, profile.Measured(options)};
  }
  // False if the sample is no longer held.
  bool IsFlagged(SampleNumber sample, Checks reasons) const;
  Episode Begin(int i) const;

  // Applies the first rule that holds of the episode, unless a graver one has held before, to the
  // samples that lack its flag. Returns whether the episode is a fault.
  bool Judge(Shape shape, Episode& episode, Stage stage);
  // The same for an episode that goes on, whose samples are then held while they have no flag.
  bool JudgeOpen(Shape shape, Episode& episode);
  // Makes an event of the episode, and returns true, if a rule holds.
  bool Report(Shape shape, const Episode& episode);
  bool WouldBeFault(Shape shape, const Episode& episode) const {
    return FirstRule(shape, episode, Stage::kCut) != nullptr;
  }
  // To the spike test, good samples between two bad runs look like the odd ones.
  void Excuse(SampleNumber from, SampleNumber to);
  // Calls visit(note) for those of these samples that have come, and are still held.
  void Revisit(SampleNumber from, SampleNumber to, const auto& visit) {
    const auto held_place = [this](SampleNumber sample) {
      return Earlier(sample, floor) ? floor : floor + std::min(sample - floor, now - floor);
    };
    notes.Revisit(held_place(from), held_place(to), visit);
  }
  void Hold(SampleNumber from) { held = std::min(held, from, Earlier); }

  const ChannelOptions& options;
  Checks on;  // The reasons that may be given.
  ChannelProfile& profile;
  Baseline& baseline;
  Notes& notes;
  std::vector<Fault>& shifts;

  int size = 0;
  const double* values = nullptr;
  const double* changes = nullptr;
  const SampleNumber* numbers = nullptr;
  const Nanoseconds* times = nullptr;
  Features features{};

  double hindsight = 0;
  SampleNumber now = 0;       // The next sample to come.
  SampleNumber floor = 0;     // The samples before this one have left,
  SampleNumber deadline = 0;  // and those before this one are about to.
  SampleNumber held = 0;
  bool troubled = false;  // The samples are part of a fault, which must not be learned,
  bool away = false;      // or may be, and must not widen the normal range.
  bool restart = false;   // What was learned has proved wrong.

 private:
  const FaultRule* FirstRule(Shape shape, const Episode& episode, Stage stage) const;
  void Mark(Shape shape, Episode& episode);
};

}  // namespace editq

#pragma once

#include <optional>
#include <span>
#include <vector>

#include "filter/checks/channel_options.h"
#include "filter/checks/nature.h"
#include "filter/checks/notes.h"
#include "filter/text/time/calendar.h"

namespace editq {

// Consecutive samples of one channel, as its checks see them. Where blocks begin and end depends on
// the data alone.
struct Block {
  std::size_t size() const { return values.size(); }
  SampleNumber end() const { return Number(size()); }
  SampleNumber Number(std::size_t i) const { return first + static_cast<SampleNumber>(i); }
  // Nanoseconds since the sample before, present or not.
  double Step(std::size_t i) const { return i > 0 ? Elapsed(times[i - 1], times[i]) : first_step; }

  // Of the usable values. Most blocks show a check by this alone that they hold nothing for it.
  const Survey& Summary() {
    if (summary) return *summary;
    // Ordinary values stand in the series, straight after the point before them.
    const Habit& habit = nature.habit;
    if (ordinary && usable.data() == values.data() && nature.period == 0 &&
        values.data()[-1] == habit.last)
      return summary.emplace(ActiveKernels().survey(values.data() - 1, size() + 1, habit.Jump()));
    return summary.emplace(Surveyed(usable, habit.last, habit.Jump(), nature.period));
  }
  // What the channel measures; null if that isn't known, or its behaviour says otherwise.
  const Quantity* Measured() const { return nature.misnamed ? nullptr : options.quantity.get(); }
  // Gives `usable` memory of its own.
  void Detach() {
    if (usable.data() != values.data()) return;
    spare.assign(values.begin(), values.end());
    usable = spare;
  }

  void Suspect(std::size_t i, Checks reason) { notes.On(Number(i)).Suspect(reason); }
  void Skip(std::size_t i, Checks checks) { notes.On(Number(i)).skipped |= checks; }
  void Fail(std::size_t i, Checks reason) {
    notes.On(Number(i)).Fail(reason);
    Detach();
    usable[i] = kNoValue;
    summary.reset();
  }
  void Grade(std::size_t i, Checks reason, bool fails, bool suspect) {
    if (fails) Fail(i, reason);
    if (suspect) Suspect(i, reason);
  }
  // Flags held samples as part of a lasting fault. Those that have no value, or one that has failed
  // outright, keep their verdicts. None gets a replacement, as its neighbours are no better.
  void Blame(SampleNumber from, SampleNumber to, Checks reason, Flag flag, double figure) {
    notes.Revisit(from, to, [&](Note& note) {
      note.unsupported = true;
      if (!note.verdict.keeps_value() && note.verdict.failures != kSpikeCheck) return;
      flag == Flag::kFail ? note.verdict.Fail(reason) : note.verdict.Suspect(reason);
      note.figure = figure;
    });
  }
  // Marks a run as suspect that is too short for a fault. The spike test may yet fail and replace
  // it.
  void Distrust(SampleNumber from, SampleNumber to) {
    notes.Revisit(from, to, [](Note& note) {
      if (note.verdict.keeps_value()) note.verdict.Suspect(kSpikeCheck);
    });
  }
  // Blames them only if other channels of the station are in like trouble then.
  void Doubt(SampleNumber from, SampleNumber to, Checks reason, double figure) {
    notes.Revisit(from, to, [&](Note& note) {
      note.doubts |= reason;
      if (note.figure == 0) note.figure = figure;
    });
  }
  // Keeps back the samples from this one on, so that Notes::Revisit can still flag them. It lasts
  // until the next block, and for at most the channel's hindsight.
  void Hold(SampleNumber from) {
    if (Earlier(from, held_from)) held_from = from;
  }

  const ChannelOptions& options;
  Nature& nature;
  Notes& notes;
  std::vector<double>& spare;
  SampleNumber first = 0;
  std::span<const Nanoseconds> times{};
  std::span<double> values{};  // NaN where missing.
  std::span<double> usable{};  // The same, but NaN also where an earlier check has failed one.
  double first_step = 0;       // 0 if the channel starts here, or starts afresh.
  std::size_t hindsight = 0;
  bool after_gap = false;
  bool in_order = true;
  bool ordinary = false;  // Every value is within each check's Check::Ordinary.
  bool troubled = false;  // It is part of a fault, which must not be learned;
  bool astray = false;    // or may be, and must not widen the channel's life.
  SampleNumber held_from = 0;
  std::optional<Survey> summary{};
};

}  // namespace editq

#pragma once

#include <span>
#include <vector>

#include "filter/detect/channel_profile.h"
#include "filter/model/channel_options.h"
#include "filter/model/notes.h"
#include "filter/text/time/calendar.h"

namespace editq {

// Consecutive samples of one channel, as its checks see them. Where blocks begin and end depends on
// the data alone.
struct Block {
  std::size_t size() const { return values.size(); }
  SampleNumber Number(std::size_t i) const { return first + static_cast<SampleNumber>(i); }
  // Nanoseconds since the sample before, present or not.
  double Step(std::size_t i) const { return i > 0 ? Elapsed(times[i - 1], times[i]) : first_step; }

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
    Withdraw(i);
  }
  // Keeps a sample that has failed out of every fit.
  void Withdraw(std::size_t i) {
    Detach();
    usable[i] = kNoValue;
  }
  void Grade(std::size_t i, Checks reason, bool fails, bool suspect) {
    if (fails) Fail(i, reason);
    if (suspect) Suspect(i, reason);
  }

  const ChannelOptions& options;
  ChannelProfile& profile;
  Notes& notes;
  std::vector<double>& spare;
  SampleNumber first = 0;
  std::span<const Nanoseconds> times{};
  std::span<double> values{};  // NaN where missing.
  std::span<double> usable{};  // The same, but NaN also where an earlier check has failed one.
  double first_step = 0;       // 0 if the channel starts here, or starts afresh.
  bool after_gap = false;
  bool in_order = true;
  bool ordinary = false;  // Every value is within each check's Check::Ordinary.
};

}  // namespace editq

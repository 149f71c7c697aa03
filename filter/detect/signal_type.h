// The counts from which a channel's behaviour tells its kind.
#pragma once

#include "filter/detect/examination.h"

namespace editq {

inline constexpr double kTurn = 360;

struct SignalType {
  // Takes a step that may have crossed north. It can't wait for its block, or it would be a spike.
  void SeeWideStep(const ChannelOptions& options, ChannelProfile& profile, double from, double to);
  void Learn(Examination& x);

  // Steps across north, on a circle of 360 and on one of 36.
  double wraps = 0;
  double wraps_in_tens = 0;
  // Falls: a total may start again from near zero, but never slips.
  double resets = 0;
  double slips = 0;
  // Jumps up to one level and down again. A pump stays there, and a stray echo only touches it.
  double upper_level = kNoValue;
  double stays = 0;
  double touches = 0;
  double base = 0;  // Of the visit under way.
  double top = 0;
  double samples_up = 0;
  double samples_down = 0;
  // Leaps from one held value to another, where a measurement would creep a count at a time.
  double run = 0;
  double held = kNoValue;
  double leaps = 0;
  bool whole = true;
  std::uint32_t divisor = 0;  // Of all the changes between whole numbers.

 private:
  void ChoosePeriod(const ChannelOptions& options, ChannelProfile& profile) const;
  void CountFalls(const Examination& x);
  void CountVisits(const Examination& x);
  void CountLeaps(const Examination& x);
  bool IsTotal(const ChannelProfile& profile, bool named) const;
  Kind Classify(const Examination& x, std::optional<Kind> named) const;
};

}  // namespace editq

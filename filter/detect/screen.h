// What must be decided of a sample at once, so that it never enters a fit: whether it is a fill
// code, or lies outside the window of the quantity that the channel's name suggests.
#pragma once

#include "filter/detect/examination.h"

namespace editq {

struct Screen {
  // A value within the first, and within the second of the last one, needs no closer look.
  Band PlainValues(const Examination& x) const;
  static double PlainChange(const Baseline& baseline, double value) {
    return std::min(2 * baseline.Jump(), std::max(20.0, std::abs(value) / 4));
  }
  // Fails the sample, or else returns false. `before` are the last two good values, or NaN.
  bool Fails(Examination& x, SampleNumber sample, double value, const double* before);
  // The same for a sample that is out of order, from which nothing is learned.
  void CheckLate(Examination& x, SampleNumber sample, double value, const double* before) const;
  // Holds the samples that are in doubt, or decides those that must leave.
  void Review(Examination& x);
  bool in_doubt() const {
    return !std::isnan(first_code) || (outside > 0 && on_trial) || bad_start;
  }

  double code = kNoValue;        // The last constant that proved to be a code.
  double first_code = kNoValue;  // One that the record began with, which may yet be a reading.
  SampleNumber first = 0;        // Of the samples in doubt.
  // A name may mislead, so the channel must first show that it lives within the window.
  bool on_trial = true;
  double inside = 0;  // Samples within it, other than 0.
  double outside =
      0;  // Samples out of it that differ from the one before, as a dead sensor's don't.
  double last_outside = kNoValue;
  // It began outside, and was taken for misnamed. If it jumps in and stays, that start was a fault.
  bool bad_start = false;
  SampleNumber came_in = 0;

 private:
  bool IsCode(const Examination& x, double value, const double* before) const;
  bool IsOutside(Examination& x, SampleNumber sample, double value, const double* before);
  void WatchBadStart(Examination& x, SampleNumber sample, double value, double last);
};

}  // namespace editq

// A channel's whole record, summed up by days in bounded memory, for the audit. A fast or a slow
// feed has periods of a like number of samples instead.
#pragma once

#include <array>
#include <map>
#include <vector>

#include "filter/model/batch.h"

namespace editq {

// A change that the next samples kept.
struct StepSeen {
  double steps = 0;  // Its size in usual steps, with a break allowed for.
  double size = 0;
  Nanoseconds before = 0;  // The times of the samples on either side.
  Nanoseconds after = 0;
  bool at_break = false;
};

struct Period {
  void Merge(const Period& later);

  Nanoseconds first = INT64_MAX;  // Of its samples that have values.
  Nanoseconds last = INT64_MIN;
  // Counts of those samples.
  double present = 0;
  double good = 0;
  double spikes = 0;   // Flagged, but for no lasting fault.
  double faulty = 0;   // In a lasting fault.
  double settled = 0;  // By the field log.
  // Of the good ones.
  double level = 0;  // The median.
  double low = std::numeric_limits<double>::infinity();
  double high = -std::numeric_limits<double>::infinity();
  double travel = 0;                   // The sum of the changes' sizes.
  StepSeen step;                       // The plainest.
  std::optional<Nanoseconds> resumed;  // The first sample after a break.
};

class RecordSummary {
 public:
  // `period` is that of a direction, or 0.
  void Add(Nanoseconds time, double value, const Verdict& verdict, double period);
  void Finish();

  // By their start over `length`.
  const std::map<std::int64_t, Period>& periods() const { return periods_; }
  Nanoseconds length() const { return length_; }
  double interval() const { return interval_; }
  double resolution() const { return resolution_; }

 private:
  enum class Standing : std::uint8_t { kGood, kSpike, kFaulty };
  struct Point {
    Nanoseconds time = 0;
    double value = 0;
    Standing standing = Standing::kGood;
    bool settled = false;
  };
  static constexpr std::size_t kSide = 5;  // Samples on each side of a step that must keep it.

  void Start();
  void Take(const Point& point);
  void TakeGood(const Point& point);
  void LookForStep();
  void ClosePeriod();
  void Coarsen();
  std::int64_t IndexAt(Nanoseconds time) const;

  std::vector<Point> first_;  // Until they have shown the interval.
  double interval_ = 0;
  Nanoseconds length_ = 0;
  double circle_ = 0;
  std::map<std::int64_t, Period> periods_;
  std::int64_t index_ = 0;  // Of the period that is open.
  Period open_;
  std::vector<double> values_;  // Every stride_-th of its good values.
  std::size_t stride_ = 1;
  std::optional<Nanoseconds> last_time_;
  std::array<Point, 2 * kSide> recent_{};  // The last good ones.
  std::size_t seen_ = 0;
  double step_ = 0;  // The usual one, up to the middle of those.
  double resolution_ = std::numeric_limits<double>::infinity();
};

// It reorders them. NaN if there are none.
double MedianIn(std::span<double> values);

}  // namespace editq

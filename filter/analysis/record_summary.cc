#include "filter/analysis/record_summary.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/kernels/terms.h"
#include "filter/checks/field_log.h"

namespace editq {
namespace {

constexpr std::size_t kPointsToStart = 32;
constexpr double kFewestInPeriod = 96;
constexpr double kFewestInLongPeriod = 8;
constexpr Nanoseconds kShortestPeriod = kDay >> 16U;
constexpr Nanoseconds kLongestPeriod = 1024 * kDay;
// A record of so many days goes by days. Past the most periods, each two become one.
constexpr double kEnoughDays = 20;
constexpr std::size_t kMostPeriods = 8192;
constexpr std::size_t kMostValues = 256;
constexpr double kBreakIntervals = 1.5;
constexpr double kUsualStepPace = 1.0 / 48;

}  // namespace

double MedianIn(std::span<double> values) {
  if (values.empty()) return kNoValue;
  const auto middle = values.begin() + std::ssize(values) / 2;
  std::ranges::nth_element(values, middle);
  return values.size() % 2 == 1 ? *middle
                                : std::midpoint(*middle, *std::max_element(values.begin(), middle));
}

void Period::Merge(const Period& later) {
  if (later.good > 0) level += (later.level - level) * later.good / (good + later.good);
  first = std::min(first, later.first);
  last = std::max(last, later.last);
  for (double Period::*const sum : {&Period::present, &Period::good, &Period::spikes,
                                    &Period::faulty, &Period::settled, &Period::travel})
    this->*sum += later.*sum;
  low = std::min(low, later.low);
  high = std::max(high, later.high);
  if (later.step.steps > step.steps) step = later.step;
  if (!resumed) resumed = later.resumed;
}

std::int64_t RecordSummary::IndexAt(Nanoseconds time) const {
  return time / length_ - (time % length_ < 0 ? 1 : 0);
}

void RecordSummary::Add(Nanoseconds time, double value, const Verdict& verdict, double period) {
  if ((verdict.reasons & kMissingCheck) != 0) return;
  const Checks objections = verdict.reasons & ~verdict.remarks;
  const Point point{time, verdict.is_corrected() ? verdict.corrected : value,
                    objections == 0 ? Standing::kGood
                    : (objections & ~(kSpikeCheck | kEsdCheck | kTimeCheck)) == 0
                        ? Standing::kSpike
                        : Standing::kFaulty,
                    (verdict.reasons & kLogCheck) != 0};
  circle_ = period;
  if (length_ > 0) return Take(point);
  first_.push_back(point);
  if (first_.size() >= kPointsToStart) Start();
}

void RecordSummary::Start() {
  std::vector<double> intervals;
  for (std::size_t i = 1; i < first_.size(); ++i)
    intervals.push_back(std::abs(Elapsed(first_[i - 1].time, first_[i].time)));
  interval_ = std::fmax(MedianIn(intervals), 1);
  length_ = kDay;
  while (length_ < kLongestPeriod && static_cast<double>(length_) < kFewestInLongPeriod * interval_)
    length_ *= 2;
  while (length_ > kShortestPeriod &&
         static_cast<double>(length_) >= 2 * kFewestInPeriod * interval_)
    length_ /= 2;
  for (const Point& point : std::exchange(first_, {})) Take(point);
}

void RecordSummary::Take(const Point& point) {
  if (IndexAt(point.time) != index_) {
    ClosePeriod();
    while (periods_.size() > kMostPeriods && length_ < kLongestPeriod) Coarsen();
    index_ = IndexAt(point.time);
  }
  open_.first = std::min(open_.first, point.time);
  open_.last = std::max(open_.last, point.time);
  const std::optional<Nanoseconds> before = std::exchange(last_time_, point.time);
  if (before && !open_.resumed && Elapsed(*before, point.time) > kBreakIntervals * interval_)
    open_.resumed = point.time;
  ++open_.present;
  open_.settled += point.settled ? 1 : 0;
  if (point.standing == Standing::kGood && std::abs(point.value) <= kLargestCredible)
    return TakeGood(point);
  ++(point.standing == Standing::kSpike ? open_.spikes : open_.faulty);
}

void RecordSummary::TakeGood(const Point& point) {
  if (static_cast<std::size_t>(open_.good++) % stride_ == 0) values_.push_back(point.value);
  if (values_.size() >= kMostValues) {
    for (std::size_t i = 0; 2 * i < kMostValues; ++i) values_[i] = values_[2 * i];
    values_.resize(kMostValues / 2);
    stride_ *= 2;
  }
  open_.low = std::min(open_.low, point.value);
  open_.high = std::max(open_.high, point.value);
  if (seen_++ > 0) open_.travel += std::abs(Change(recent_.back().value, point.value, circle_));
  std::shift_left(recent_.begin(), recent_.end(), 1);
  recent_.back() = point;
  if (seen_ >= recent_.size()) LookForStep();
}

void RecordSummary::LookForStep() {
  const Point& from = recent_[kSide - 1];
  const Point& to = recent_[kSide];
  const double change = Change(from.value, to.value, circle_);
  // A tiny correction must not pass for a count of the sensor.
  if (std::abs(change) > step_ / 16) resolution_ = std::min(resolution_, std::abs(change));
  const double usual = step_ + resolution_ / 2;
  const double pace = std::max(kUsualStepPace, 1 / static_cast<double>(seen_ + 1 - recent_.size()));
  step_ += pace * (std::abs(change) - step_);
  if (std::abs(change) <= 2 * usual || circle_ > 0 || seen_ < 3 * recent_.size()) return;
  std::array<double, 2 * kSide> values{};
  std::ranges::transform(recent_, values.begin(), &Point::value);
  const double kept =
      MedianIn(std::span(values).last(kSide)) - MedianIn(std::span(values).first(kSide));
  const double size = Median(change, kept, 0);
  const double intervals = std::max(Elapsed(from.time, to.time) / interval_, 1.0);
  const StepSeen step{std::abs(size) / usual / std::sqrt(intervals), size, from.time, to.time,
                      intervals > kBreakIntervals};
  const auto closed = periods_.find(IndexAt(to.time));
  StepSeen& plainest =
      IndexAt(to.time) == index_ || closed == periods_.end() ? open_.step : closed->second.step;
  if (step.steps > plainest.steps) plainest = step;
}

void RecordSummary::ClosePeriod() {
  if (open_.present == 0) return;
  if (!values_.empty()) open_.level = MedianIn(values_);
  periods_[index_].Merge(std::exchange(open_, {}));
  values_.clear();
  stride_ = 1;
}

void RecordSummary::Coarsen() {
  length_ *= 2;
  for (const auto& [index, period] : std::exchange(periods_, {}))
    periods_[index >> 1].Merge(period);
}

void RecordSummary::Finish() {
  if (length_ == 0) Start();
  ClosePeriod();
  while (length_ < kDay &&
         static_cast<double>(periods_.size()) * static_cast<double>(length_) >= kEnoughDays * kDay)
    Coarsen();
}

}  // namespace editq

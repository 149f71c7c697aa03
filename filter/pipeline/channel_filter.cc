#include "filter/pipeline/channel_filter.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "core/circle.h"
#include "filter/text/time/calendar.h"

namespace editq {
namespace {

// Samples that never reach the series can't complete a window. This many make it give up waiting.
constexpr std::size_t kMostHeldBesidesPoints = 1024;
constexpr std::uint32_t kLateToSetBack = 3;
// A clock that will have caught up within this many samples is only late.
constexpr double kSetBackIntervals = 30;
constexpr double kLongestStep = 1e18;

}  // namespace

ChannelFilter::ChannelFilter(std::shared_ptr<const ChannelPlan> plan, Workspace& workspace,
                             ChannelState state)
    : state_(std::move(state)), plan_(std::move(plan)), workspace_(&workspace) {
  state_.series.Reserve(0, plan_->options.method == Method::kClassic);
  Refresh();
}

// The single Push, with its state in registers. Returns how many samples it took.
[[gnu::noinline]] std::size_t ChannelFilter::AppendOrdinary(std::span<const Row> rows,
                                                            const double* value,
                                                            std::size_t stride) {
  Series& series = state_.series;
  const Ordinary ordinary = ordinary_;
  double* const xs = &series.x[series.size];
  double* const ys = &series.y[series.size];
  double x = state_.last_x;
  Nanoseconds last_time = state_.last_time;
  std::size_t count = 0;
  for (const Row& row : rows) {
    const double y = *value;
    if (!ordinary.Holds(row.time, last_time, y)) [[unlikely]] {
      break;
    }
    x += static_cast<double>(row.time - std::exchange(last_time, row.time));
    xs[count] = x;
    ys[count++] = y;
    value += stride;
  }
  std::iota(&series.sample[series.size], &series.sample[series.size] + count, state_.pushed);
  series.size += count;
  state_.last_time = last_time;
  state_.last_x = x;
  state_.pushed += static_cast<SampleNumber>(count);
  return count;
}

void ChannelFilter::Push(std::span<const Row> rows, const double* values, std::size_t stride) {
  Series& series = state_.series;
  for (std::size_t row = 0; row < rows.size();) {
    if (!ordinary_.Holds(rows[row].time, state_.last_time, values[row * stride])) {
      Examine(rows[row].time, values[row * stride]);
      ++row;
      continue;
    }
    row += AppendOrdinary(rows.subspan(row, std::min(rows.size() - row, due_ - series.size)),
                          values + row * stride, stride);
    if (series.size == due_) Advance();
  }
}

// A block has come due on the ordinary path.
void ChannelFilter::Advance() {
  due_ = Editor().Advance();
  ordinary_.step = LongestOrdinaryStep();
  Release();
}

std::uint64_t ChannelFilter::LongestOrdinaryStep() const {
  const Series& series = state_.series;
  if (!series.settled || series.size == 0 || series.x[series.size - 1] != state_.last_x) return 0;
  return static_cast<std::uint64_t>(
      std::min({LongestGap(), kGapIntervals * series.usual_interval, kLongestStep}));
}

void ChannelFilter::Examine(Nanoseconds time, double value) {
  const Sample sample{time, value, state_.pushed++};
  if (state_.leap) {
    const Sample leap = *std::exchange(state_.leap, std::nullopt);
    if (time > state_.last_time && time < leap.time) {
      SetAside(leap);
    } else {
      Admit(leap);
    }
  }
  Order(sample);
  Refresh();
  if (IsOverdue()) Flush();
}

bool ChannelFilter::IsOverdue() const {
  return held() > kMostHeldBesidesPoints + (state_.series.size - state_.series.closed);
}

void ChannelFilter::Order(const Sample& sample) {
  if (state_.started && sample.time <= state_.last_time) {
    if (!IsSetBack(sample.time)) {
      SetAside(sample);
      return;
    }
    Editor().EndStretch();
    state_.started = false;
    state_.standard.reset();
  }
  state_.late_count = 0;
  const double usual = UsualInterval();
  if (state_.started && plan_->look_ahead > 0 && usual > 0 &&
      Elapsed(state_.last_time, sample.time) > kGapIntervals * usual) {
    state_.leap = sample;
  } else {
    Admit(sample);
  }
}

bool ChannelFilter::IsSetBack(Nanoseconds time) {
  const Nanoseconds before = std::exchange(state_.late_time, time);
  if (state_.late_count == 0 || time <= before) {
    state_.late_count = 1;
    return false;
  }
  state_.late_count = std::min(state_.late_count + 1, kLateToSetBack);
  return state_.late_count == kLateToSetBack &&
         Elapsed(time, state_.last_time) > kSetBackIntervals * Elapsed(before, time);
}

void ChannelFilter::SetAside(const Sample& sample) {
  if (IsPresent(sample)) CheckRange(sample);
  Verdict& verdict = state_.notes.On(sample.number);
  verdict.Suspect(kTimeCheck);
  verdict.skipped |= kValueChecks & ~kRangeCheck;
}

bool ChannelFilter::IsPresent(const Sample& sample) {
  const std::vector<double>& sentinels = plan_->options.missing;
  if (!std::isnan(sample.value) && std::ranges::find(sentinels, sample.value) == sentinels.end())
    return true;
  state_.notes.On(sample.number).Suspect(kMissingCheck);
  return false;
}

// Both return whether the value may enter a fit.
bool ChannelFilter::CheckRange(const Sample& sample) {
  const ChannelOptions& options = plan_->options;
  if (!options.Within(options.range, sample.value) || std::abs(sample.value) > kLargestCredible) {
    state_.notes.On(sample.number).Fail(kRangeCheck);
    return false;
  }
  if (!options.Within(options.suspect_range, sample.value))
    state_.notes.On(sample.number).Suspect(kRangeCheck);
  return true;
}

bool ChannelFilter::CheckStandard(const Sample& sample, bool present, double step) {
  if ((plan_->skipped & kStandardChecks) == kStandardChecks) return true;
  if (!state_.standard) state_.standard = std::make_unique<StandardHistory>();
  const double value =
      present && std::abs(sample.value) <= kLargestCredible ? sample.value : kNoValue;
  const Verdict found =
      RunStandardChecks(plan_->options, sample.time, step, value, *state_.standard);
  if (found.reasons == 0 && found.skipped == 0) return true;
  Verdict& verdict = state_.notes.On(sample.number);
  verdict.Suspect(found.reasons);
  verdict.Fail(found.failures);
  verdict.skipped |= found.skipped;
  return found.failures == 0;
}

double ChannelFilter::UsualInterval() const {
  return state_.series.settled ? state_.series.usual_interval : state_.last_step;
}

double ChannelFilter::LongestGap() const {
  if (plan_->options.max_gap_seconds) return *plan_->options.max_gap_seconds * kSecond;
  return state_.series.settled ? kGapIntervals * state_.series.usual_interval : Band::kOpen;
}

// Takes in a sample whose time is in order.
void ChannelFilter::Admit(const Sample& sample) {
  Series& series = state_.series;
  const double step = state_.started ? Elapsed(state_.last_time, sample.time) : 0;
  // After a gap, the interval before it is the better guide to the next.
  const bool gap = series.settled && step > LongestGap();
  if (step > 0) state_.last_step = gap ? series.usual_interval : step;
  state_.started = true;
  state_.last_time = sample.time;
  state_.last_x += step;

  if (series.size > 0 && state_.last_x - series.x[series.size - 1] > LongestGap()) {
    Editor().EndStretch();
  }
  if (series.size == 0) state_.last_x = 0;
  // Equal readings on the two sides of a gap don't show a stuck sensor.
  if (gap && state_.standard) state_.standard->flat = {};
  const bool present = IsPresent(sample);
  const bool credible = present && CheckRange(sample);
  if (!CheckStandard(sample, present, step) || !credible) {
    state_.notes.On(sample.number).skipped |= kSpikeCheck | kEsdCheck;
    if (series.size > 0) Editor().AddHole({sample.number, false, state_.last_x});
    return;
  }
  series.x[series.size] = state_.last_x;
  const double period = plan_->options.circular;
  series.y[series.size] =
      period > 0 ? Unwrapped(sample.value, period, series.UpTo(series.size).ys()) : sample.value;
  series.sample[series.size++] = sample.number;
  Editor().Advance();
}

void ChannelFilter::Flush() {
  if (state_.leap) Admit(*std::exchange(state_.leap, std::nullopt));
  Editor().Flush();
  Refresh();
}

void ChannelFilter::Reconfigure(std::shared_ptr<const ChannelPlan> plan) {
  if (plan->options.flat != plan_->options.flat ||
      plan->options.attenuated != plan_->options.attenuated ||
      plan->options.rate != plan_->options.rate) {
    state_.standard.reset();
  }
  plan_ = std::move(plan);
  state_.series.Reserve(0, plan_->options.method == Method::kClassic);
  Refresh();
}

// Works out, from the state, what the ordinary path may take.
void ChannelFilter::Refresh() {
  const ChannelOptions& options = plan_->options;
  const Series& series = state_.series;
  due_ = Editor().Advance();
  Release();
  annotate_all_ = options.each_check || plan_->skipped == kValueChecks;
  const bool unusual = state_.leap || state_.late_count > 0 || options.circular > 0 ||
                       (plan_->skipped & kStandardChecks) != kStandardChecks;
  ordinary_.step = unusual ? 0 : LongestOrdinaryStep();
  if (ordinary_.step == 0) return;
  ordinary_.values = {std::max({options.range.low, options.suspect_range.low, -kLargestCredible}),
                      std::min({options.range.high, options.suspect_range.high, kLargestCredible})};
  // Keep to the side of each sentinel that the signal is on.
  for (const double sentinel : options.missing) {
    if (sentinel < series.y[series.size - 1]) {
      ordinary_.values.low = std::max(ordinary_.values.low, std::nextafter(sentinel, Band::kOpen));
    } else {
      ordinary_.values.high =
          std::min(ordinary_.values.high, std::nextafter(sentinel, -Band::kOpen));
    }
  }
}

void ChannelFilter::Release() {
  const Series& series = state_.series;
  released_ = state_.leap ? state_.leap->number : state_.pushed;
  if (series.closed < series.size) released_ = series.sample[series.closed];
  if (!series.holes.empty() && Earlier(series.holes.front().sample, released_)) {
    released_ = series.holes.front().sample;
  }
}

}  // namespace editq

#include "filter/pipeline/channel_filter.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "core/circle.h"
#include "editq/v1/checkpoint.pb.h"
#include "filter/checks/esd.h"
#include "filter/checks/jump.h"
#include "filter/checks/range.h"
#include "filter/checks/spike.h"
#include "filter/detect/detector.h"
#include "filter/pipeline/replacements.h"

namespace editq {
namespace {

// Samples that never reach the series can't complete a window. This many make it give up waiting.
constexpr std::size_t kMostHeldBesidesPoints = 1024;
constexpr std::uint32_t kLateToSetBack = 3;
// A clock that will have caught up within this many samples is only late.
constexpr double kSetBackIntervals = 30;
constexpr double kLongestStep = 1e18;
constexpr double kYear = 365.2425 * kDay;

// A clock that has lost power starts again in 1970, 1980, 2000 or the like.
bool IsWhereClocksStart(Nanoseconds time) {
  return time >= -kDay &&
         std::fmod(static_cast<double>(time) + 2.0 * kDay, 10 * kYear) < 5.0 * kDay;
}

}  // namespace

ChannelFilter::ChannelFilter(std::shared_ptr<const ChannelPlan> plan, Workspace& workspace,
                             ChannelState state, const stored::Channel* record)
    : state_(std::move(state)), plan_(std::move(plan)), workspace_(&workspace) {
  state_.memories.reserve(plan_->checks.size());
  for (const std::unique_ptr<Check>& check : plan_->checks) {
    const std::unique_ptr<CheckMemory>& memory = state_.memories.emplace_back(check->NewMemory());
    if (memory && record != nullptr) memory->Restore(*record);
  }
  WatchChanged();
  ApplyPlan();
  for (int i = 0; record != nullptr && i < record->queue().times_size(); ++i)
    Push(record->queue().times(i), record->queue().values(i));
}

void ChannelFilter::ApplyPlan() {
  ApplySettings(plan_->options, state_.profile);
  if (!plan_->options.automatic) {
    state_.detector.reset();
  } else if (!state_.detector) {
    state_.detector = std::make_shared<DetectorState>();
    state_.detector->floor = state_.detector->in_question = state_.detector->examined_at =
        Checked();
  }
  state_.series.Reserve(0, plan_->options.method == Method::kClassic);
  Refresh();
}

// The single Push, with its state in registers. Returns how many samples it took.
std::size_t ChannelFilter::QueueOrdinary(std::span<const Row> rows, const double* value,
                                         std::size_t stride) {
  const Ordinary ordinary = ordinary_;
  Nanoseconds* const times = &state_.times[state_.queued];
  double* const xs = &state_.series.x[state_.series.size + state_.queued];
  double* const values = &state_.series.y[state_.series.size + state_.queued];
  double x = xs[-1];
  Nanoseconds last_time = state_.last_time;
  std::size_t count = 0;
  for (const Row& row : rows) {
    if (!ordinary.Holds(row.time, last_time, *value)) [[unlikely]] {
      break;
    }
    xs[count] = x += static_cast<double>(row.time - last_time);
    times[count] = last_time = row.time;
    values[count++] = *value;
    value += stride;
  }
  state_.queued += count;
  state_.last_time = last_time;
  state_.pushed += static_cast<SampleNumber>(count);
  return count;
}

void ChannelFilter::Push(std::span<const Row> rows, const double* values, std::size_t stride) {
  for (std::size_t row = 0; row < rows.size();) {
    if (!ordinary_.Holds(rows[row].time, state_.last_time, values[row * stride])) {
      Examine(rows[row].time, values[row * stride]);
      ++row;
      continue;
    }
    row +=
        QueueOrdinary(rows.subspan(row, std::min(rows.size() - row, block_size_ - state_.queued)),
                      values + row * stride, stride);
    if (state_.queued == block_size_) Advance();
  }
}

void ChannelFilter::Advance() {
  CheckQueue();
  PlanBlock();
}

Detector ChannelFilter::Detection() {
  return {{.options = plan_->options,
           .on = plan_->on,
           .profile = state_.profile,
           .baseline = state_.profile.baseline,
           .notes = state_.notes,
           .shifts = state_.watch.shifts,
           .hindsight = static_cast<double>(Hindsight())},
          *state_.detector};
}

Block ChannelFilter::NewBlock(SampleNumber first) {
  return {plan_->options, state_.profile, state_.notes, workspace_->usable, first};
}

void ChannelFilter::CheckQueue() {
  if (state_.queued == 0) return;
  Block block = NewBlock(Checked());
  block.times = {state_.times.data(), state_.queued};
  block.values = {&state_.series.y[state_.series.size], std::exchange(state_.queued, 0)};
  block.first_step = Elapsed(state_.checked_time, block.times[0]);
  block.ordinary = true;
  state_.last_step = block.Step(block.size() - 1);
  RunChecks(block);
  Join(block);
}

void ChannelFilter::Examine(Nanoseconds time, double value) {
  CheckQueue();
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
}

void ChannelFilter::Order(Sample sample) {
  if (state_.started && sample.time <= state_.last_time) {
    if (!IsSetBack(sample.time)) {
      SetAside(sample);
      return;
    }
    Editor().EndStretch();
    state_.started = false;
    state_.clock_unset =
        IsWhereClocksStart(sample.time) && Elapsed(sample.time, state_.last_time) > kYear;
  }
  state_.late_count = 0;
  const double usual = UsualInterval();
  if (state_.started && plan_->look_ahead > 0 && !plan_->options.preview && usual > 0 &&
      Elapsed(state_.last_time, sample.time) > kGapIntervals * usual) {
    state_.leap = sample;
  } else {
    Admit(sample);
  }
}

bool ChannelFilter::IsSetBack(Nanoseconds time) {
  if (repeats_until_ && time <= *repeats_until_) return false;
  const Nanoseconds before = std::exchange(state_.late_time, time);
  if (state_.late_count == 0 || time <= before) {
    state_.late_count = 1;
    return false;
  }
  state_.late_count = std::min(state_.late_count + 1, kLateToSetBack);
  return state_.late_count == kLateToSetBack &&
         Elapsed(time, state_.last_time) > kSetBackIntervals * Elapsed(before, time);
}

double ChannelFilter::UsualInterval() const {
  return state_.series.settled ? state_.series.usual_interval : state_.last_step;
}

double ChannelFilter::LongestGap() const {
  if (plan_->options.max_gap_seconds) return *plan_->options.max_gap_seconds * kSecond;
  return state_.series.settled ? kGapIntervals * state_.series.usual_interval : Band::kOpen;
}

void ChannelFilter::SetAside(Sample sample) {
  Block block = NewBlock(sample.number);
  block.times = {&sample.time, 1};
  block.values = {&sample.value, 1};
  block.in_order = false;
  block.Suspect(0, kTimeCheck);
  block.Skip(0, kValueChecks & ~kRangeCheck);
  RunChecks(block);
  FlushIfOverdue(sample.number + 1);
}

// Takes in a sample whose time is in order.
void ChannelFilter::Admit(Sample sample) {
  Block block = NewBlock(sample.number);
  block.times = {&sample.time, 1};
  block.values = {&sample.value, 1};
  block.first_step = state_.started ? Elapsed(state_.last_time, sample.time) : 0;
  block.after_gap = state_.series.settled && block.first_step > LongestGap();
  // After a gap, the interval before it is the better guide to the next.
  if (block.first_step > 0)
    state_.last_step = block.after_gap ? state_.series.usual_interval : block.first_step;
  state_.clock_unset = state_.clock_unset && block.first_step < kYear;
  if (state_.clock_unset) block.Suspect(0, kTimeCheck);
  state_.started = true;
  state_.last_time = sample.time;
  RunChecks(block);
  Join(block);
}

void ChannelFilter::RunChecks(Block& block) {
  block.usable = block.values;
  for (std::size_t i = 0; i < plan_->checks.size(); ++i) {
    const Check& check = *plan_->checks[i];
    if (block.in_order || !check.NeedsOrder()) check.Run(block, state_.memories[i].get());
  }
  if (!state_.detector) return;
  Detector detector = Detection();
  if (!block.in_order) return detector.TakeLate(block.first, block.usable[0]);
  for (std::size_t i = 0; i < block.size(); ++i) {
    i += detector.Take(block.Number(i), block.times.subspan(i), block.usable.subspan(i));
    if (i < block.size()) block.Withdraw(i);
  }
}

// Hands the block's samples to the window: as points, or as holes.
void ChannelFilter::Join(Block& block) {
  Series& series = state_.series;
  state_.checked_time = block.times.back();
  if (block.ordinary && block.usable.data() == block.values.data()) {
    const double period = state_.profile.period;
    for (std::size_t i = series.size; period > 0 && i < series.size + block.size(); ++i)
      series.y[i] = Unwrapped(series.y[i], period, series.UpTo(i).ys());
    std::iota(&series.sample[series.size], &series.sample[series.size] + block.size(), block.first);
    series.size += block.size();
    state_.checked_x = series.x[series.size - 1];
    return;
  }
  block.Detach();
  for (std::size_t i = 0; i < block.size(); ++i)
    JoinOne(block.Number(i), block.usable[i], block.Step(i));
}

void ChannelFilter::JoinOne(SampleNumber sample, double value, double step) {
  Series& series = state_.series;
  state_.checked_x += step;
  if (series.size > 0 && state_.checked_x - series.x[series.size - 1] > LongestGap())
    Editor().EndStretch();
  if (series.size == 0) state_.checked_x = 0;
  if (std::isnan(value)) {
    state_.notes.On(sample).skipped |= kSpikeCheck | kEsdCheck;
    if (series.size > 0) AddHole(View(), {sample, false, state_.checked_x});
    return FlushIfOverdue(sample + 1);
  }
  const double period = state_.profile.period;
  series.x[series.size] = state_.checked_x;
  series.y[series.size] =
      period > 0 ? Unwrapped(value, period, series.UpTo(series.size).ys()) : value;
  series.sample[series.size++] = sample;
  Editor().Advance();
}

void ChannelFilter::FlushIfOverdue(SampleNumber end) {
  if (end - LeftWindow(end) > kMostHeldBesidesPoints + (state_.series.size - state_.series.closed))
    Editor().Flush();
}

std::size_t ChannelFilter::Hindsight() const {
  return plan_->options.hindsight ? plan_->hindsight
                                  : std::min(plan_->hindsight, workspace_->affordable_hindsight);
}

// The first sample that has not been through the checks.
SampleNumber ChannelFilter::Checked() const {
  return state_.leap ? state_.leap->number
                     : state_.pushed - static_cast<SampleNumber>(state_.queued);
}

// The first sample that the window still holds, or else `end`.
SampleNumber ChannelFilter::LeftWindow(SampleNumber end) const {
  const Series& series = state_.series;
  if (series.closed < series.size) end = series.sample[series.closed];
  return series.holes.empty() ? end : std::min(end, series.holes.front().sample, Earlier);
}

// Releases what has left the window. Detection may keep some of that, unless it must go at once.
void ChannelFilter::Settle(bool at_once) {
  const SampleNumber left = LeftWindow(Checked());
  SampleNumber end = left;
  if (state_.detector && Earlier(state_.detector->floor, left)) {
    if (at_once) Detection().Conclude(Checked(), left);
    if (!at_once) end = state_.detector->floor;
  }
  state_.notes.released = std::max(state_.notes.released, end, Earlier);
  delayed_ = Earlier(state_.notes.released, left);
  WatchChanged();
}

void ChannelFilter::Relax() {
  if (!state_.detector) return;
  const SampleNumber end = std::min(state_.detector->in_question, LeftWindow(Checked()), Earlier);
  state_.notes.released = std::max(state_.notes.released, end, Earlier);
  Settle(false);
}

void ChannelFilter::Flush() {
  CheckQueue();
  if (state_.leap) Admit(*std::exchange(state_.leap, std::nullopt));
  // The spike test must know the kind of the last samples too.
  if (state_.detector) Detection().Conclude(Checked(), Checked());
  Editor().Flush();
  Settle(true);
  Refresh();
}

Verdict ChannelFilter::Peek(SampleNumber sample) const {
  const Note* note = state_.notes.Find(sample);
  Verdict verdict = note != nullptr ? note->Final() : Verdict{};
  if (note != nullptr || annotate_all_) verdict.skipped |= plan_->skipped;
  return verdict;
}

bool ChannelFilter::LastIsJump(std::size_t run) {
  const Series& series = state_.series;
  return series.size > series.judged && series.sample[series.size - 1] == state_.pushed - 1 &&
         EndsInJump(View(), run);
}

void ChannelFilter::TakeSpikeStatistics(const ChannelProfile& from) {
  state_.profile.tallest = from.tallest;
  state_.profile.near_rises = from.near_rises;
  state_.profile.near_falls = from.near_falls;
}

void ChannelFilter::Reconfigure(std::shared_ptr<const ChannelPlan> plan) {
  Advance();
  std::vector<std::unique_ptr<CheckMemory>> memories;
  for (const std::unique_ptr<Check>& check : plan->checks) {
    const auto old = std::ranges::find(plan_->checks, check->name, &Check::name);
    const auto at = static_cast<std::size_t>(old - plan_->checks.begin());
    memories.push_back(at < state_.memories.size() ? std::move(state_.memories[at])
                                                   : check->NewMemory());
  }
  state_.memories = std::move(memories);
  plan_ = std::move(plan);
  ApplyPlan();
}

// Judges and releases what is due. The next block ends where the window may come due again.
void ChannelFilter::PlanBlock() {
  const Series& series = state_.series;
  block_size_ = Editor().Advance() - series.size;
  if (plan_->options.preview) block_size_ = 1;
  Settle(false);
  if (state_.times.size() < block_size_) state_.times.resize(block_size_);
  ordinary_.steps = 0;
  if (state_.leap || state_.late_count > 0 || state_.clock_unset || series.size == 0 ||
      series.x[series.size - 1] != state_.checked_x) {
    return;
  }
  // Until the usual interval is known, only a repeat of the last one says nothing new.
  const double usual = UsualInterval();
  const double shortest = series.settled ? 1 : std::min(usual, kLongestStep);
  const double longest =
      std::min({LongestGap(), series.settled ? kGapIntervals * usual : usual, kLongestStep});
  if (shortest < 1 || longest < shortest) return;
  ordinary_.shortest = static_cast<std::uint64_t>(shortest);
  ordinary_.steps = static_cast<std::uint64_t>(longest) - ordinary_.shortest + 1;
}

// The same after an unusual sample, or with a new plan.
void ChannelFilter::Refresh() {
  PlanBlock();
  const Series& series = state_.series;
  annotate_all_ = plan_->options.each_check || plan_->skipped == kValueChecks;
  ordinary_.values = {};
  for (std::size_t i = 0; series.size > 0 && i < plan_->checks.size(); ++i) {
    ordinary_.values = ordinary_.values.Within(
        plan_->checks[i]->Ordinary(plan_->options, series.y[series.size - 1]));
  }
}

}  // namespace editq

#include "filter/pipeline/release_clock.h"

#include <algorithm>

namespace editq {
namespace {

constexpr Nanoseconds kShortestSilence = 2 * kSecond;
constexpr double kSilentIntervals = 3;
constexpr Nanoseconds kArrivalsPerDelay = 8;
constexpr Nanoseconds kShortestPause = kSecond / 200;

}  // namespace

void ReleaseClock::SetMaxDelay(std::optional<double> seconds) {
  max_delay_.reset();
  if (seconds) max_delay_ = static_cast<Nanoseconds>(*seconds * kSecond);
}

void ReleaseClock::Heard(std::span<const ChannelId> ids, const Pipeline& pipeline,
                         Nanoseconds now) {
  const Nanoseconds deadline = now + std::min(kShortestSilence, max_delay_.value_or(kNever));
  next_deadline_ = std::min(next_deadline_, deadline);
  for (const ChannelId id : ids) {
    if (id >= deadlines_.size()) {
      deadlines_.resize(id + 1, kNever);
      last_heard_.resize(id + 1, kNever);
    }
    deadlines_[id] = std::min(deadlines_[id], deadline);
    last_heard_[id] = now;
    if (!max_delay_) continue;
    if (id >= arrivals_.size()) arrivals_.resize(id + 1);
    std::vector<Arrival>& arrivals = arrivals_[id];
    if (arrivals.empty() || now - arrivals.back().time > *max_delay_ / kArrivalsPerDelay) {
      arrivals.push_back({0, now});
    }
    arrivals.back().end = pipeline.channels().Find(id)->state().pushed;
  }
}

bool ReleaseClock::Review(ChannelId id, Pipeline& pipeline, Nanoseconds now) {
  const ChannelFilter& filter = pipeline.channels()[id];
  const double intervals = std::min(kSilentIntervals * filter.UsualInterval(), 1e18);
  Nanoseconds deadline =
      last_heard_[id] + std::max(kShortestSilence, static_cast<Nanoseconds>(intervals));
  std::vector<Arrival> none;
  std::vector<Arrival>& arrivals = id < arrivals_.size() ? arrivals_[id] : none;
  const SampleNumber released = filter.state().pushed - static_cast<SampleNumber>(filter.held());
  std::erase_if(arrivals,
                [released](const Arrival& arrival) { return !Earlier(released, arrival.end); });
  if (max_delay_ && !arrivals.empty())
    deadline = std::min(deadline, arrivals.front().time + *max_delay_);
  const bool due = deadline <= now && filter.held() > 0;
  if (due) {
    pipeline.Flush(id);
    arrivals.clear();
  }
  deadlines_[id] = filter.held() > 0 ? deadline : kNever;
  return due;
}

std::vector<ChannelId> ReleaseClock::Tick(Pipeline& pipeline, Nanoseconds now) {
  std::vector<ChannelId> released;
  if (now < next_deadline_) return released;
  next_deadline_ = kNever;
  for (ChannelId id = 0; id < deadlines_.size(); ++id) {
    if (deadlines_[id] <= now && Review(id, pipeline, now)) released.push_back(id);
    next_deadline_ = std::min(next_deadline_, deadlines_[id]);
  }
  next_deadline_ = std::max(next_deadline_, now + kShortestPause);
  return released;
}

void ReleaseClock::Forget(ChannelId id) {
  if (id < deadlines_.size()) deadlines_[id] = last_heard_[id] = kNever;
  if (id < arrivals_.size()) arrivals_[id] = {};
}

std::optional<Nanoseconds> ReleaseClock::LastHeard(ChannelId id) const {
  if (id >= last_heard_.size() || last_heard_[id] == kNever) return std::nullopt;
  return last_heard_[id];
}

}  // namespace editq

#include "filter/pipeline/release_clock.h"

#include <algorithm>

namespace editq {
namespace {

constexpr Nanoseconds kShortestSilence = 2 * kSecond;
constexpr double kSilentIntervals = 3;
// Before this many samples, its usual interval is too unsure to call a silence a fault.
constexpr SampleNumber kFewestToMiss = 8;
constexpr Nanoseconds kArrivalsPerDelay = 8;
constexpr Nanoseconds kShortestPause = kSecond / 200;

}  // namespace

void ReleaseClock::SetMaxDelay(std::optional<double> seconds) {
  max_delay_.reset();
  if (seconds && releases_) max_delay_ = static_cast<Nanoseconds>(*seconds * kSecond);
}

void ReleaseClock::Heard(std::span<const ChannelId> ids, Pipeline& pipeline, Nanoseconds now) {
  const Nanoseconds deadline = now + std::min(kShortestSilence, max_delay_.value_or(kNever));
  next_deadline_ = std::min(next_deadline_, deadline);
  for (const ChannelId id : ids) {
    if (id >= deadlines_.size()) {
      deadlines_.resize(id + 1, kNever);
      last_heard_.resize(id + 1, kNever);
      leads_.resize(id + 1);
    }
    const ChannelFilter& filter = pipeline.channels()[id];
    if (last_heard_[id] == kNever) leads_[id] = {now};
    if (filter.delayed() && releases_)
      next_deadline_ = std::min(next_deadline_, deadlines_[id] = now);
    deadlines_[id] = std::min(deadlines_[id], deadline);
    last_heard_[id] = now;
    if (!max_delay_) continue;
    if (id >= arrivals_.size()) arrivals_.resize(id + 1);
    std::vector<Arrival>& arrivals = arrivals_[id];
    if (arrivals.empty() || now - arrivals.back().time > *max_delay_ / kArrivalsPerDelay) {
      arrivals.push_back({0, now});
    }
    arrivals.back().end = filter.state().pushed;
  }
}

// A backlog earns its channel no more patience than the look-ahead takes on a live feed.
double ReleaseClock::LeadOf(ChannelId id, const ChannelFilter& filter, Nanoseconds now) {
  const double interval = filter.UsualInterval();
  const double most =
      2 *
      std::max<double>(kShortestSilence, static_cast<double>(filter.plan().look_ahead) * interval);
  Lead& lead = leads_[id];
  const SampleNumber pushed = filter.state().pushed;
  const double gained =
      (pushed - lead.pushed) * interval - 2 * static_cast<double>(now - lead.time);
  lead = {now, std::clamp(lead.nanoseconds + gained, 0.0, most), pushed};
  return lead.nanoseconds;
}

void ReleaseClock::Review(ChannelId id, Pipeline& pipeline, Nanoseconds now, Releases& releases) {
  const ChannelFilter& filter = pipeline.channels()[id];
  const double intervals = std::min(kSilentIntervals * filter.UsualInterval(), 1e18);
  const Nanoseconds silence = std::max(kShortestSilence, static_cast<Nanoseconds>(intervals));
  const bool silent = last_heard_[id] + silence <= now;
  Nanoseconds deadline = last_heard_[id] + silence;
  // A report on change is silent by design.
  if (silent && filter.state().pushed >= kFewestToMiss &&
      filter.state().profile.kind != Kind::kSwitching)
    pipeline.SetSilent(id, static_cast<double>(silence) / kSecond);
  deadlines_[id] = silent ? kNever : deadline;
  if (!releases_) return;
  std::vector<Arrival> none;
  std::vector<Arrival>& arrivals = id < arrivals_.size() ? arrivals_[id] : none;
  const SampleNumber released = filter.state().pushed - static_cast<SampleNumber>(filter.held());
  std::erase_if(arrivals,
                [released](const Arrival& arrival) { return !Earlier(released, arrival.end); });
  if (max_delay_ && !arrivals.empty())
    deadline = std::min(deadline, arrivals.front().time + *max_delay_);
  const double lead = LeadOf(id, filter, now);
  if (deadline <= now && filter.held() > 0) {
    pipeline.Release(id);
    releases.flushed.push_back(id);
    arrivals.clear();
  } else if (filter.delayed() && lead < filter.UsualInterval()) {
    pipeline.Hurry(id);
    releases.hurried.push_back(id);
  } else if (filter.delayed()) {
    // Once a backlog has paused, only what is in question is worth the wait.
    const Nanoseconds pause = last_heard_[id] + kShortestSilence;
    if (pause <= now) {
      const std::size_t held = filter.held();
      pipeline.Hurry(id, false);
      if (filter.held() < held) releases.relaxed.push_back(id);
    } else {
      deadline = std::min(deadline, pause);
    }
    deadline = std::min(deadline, now + static_cast<Nanoseconds>(std::min(lead / 2, 1e18)));
  }
  if (filter.held() == 0) deadline = silent ? kNever : last_heard_[id] + silence;
  deadlines_[id] = deadline;
}

Releases ReleaseClock::Tick(Pipeline& pipeline, Nanoseconds now) {
  Releases releases;
  if (now < next_deadline_) return releases;
  next_deadline_ = kNever;
  for (ChannelId id = 0; id < deadlines_.size(); ++id) {
    if (deadlines_[id] <= now) Review(id, pipeline, now, releases);
    next_deadline_ = std::min(next_deadline_, deadlines_[id]);
  }
  next_deadline_ = std::max(next_deadline_, now + kShortestPause);
  return releases;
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

#include "filter/pipeline/fault_watch.h"

#include <algorithm>
#include <cmath>

#include "filter/detect/rules.h"

namespace editq {
namespace {

// A fault goes on through this many samples that don't show it.
constexpr SampleNumber kLongestLull = 32;

// An event's sentence must be true of all its samples, so only those of one episode are joined, or
// those of one rule whose episodes are brief.
bool AreOneFault(const Evidence& a, const Evidence& b) {
  if (a.rule == nullptr || b.rule == nullptr) return true;
  return a.rule->repeats() || b.rule->repeats() ? a.rule == b.rule : a.episode == b.episode;
}

}  // namespace

void FaultWatch::Add(ChannelId channel, SampleNumber sample, const Fault& one,
                     std::vector<Change>& changes) {
  Reach(channel, sample, changes);
  auto found = std::ranges::find(open, one.reason, [](const Open& o) { return o.fault.reason; });
  if (found != open.end() && !AreOneFault(found->fault.evidence, one.evidence)) {
    if (found->announced) changes.push_back({channel, found->fault, false});
    *found = {one};
  } else if (found == open.end()) {
    found = open.insert(open.begin(), {one});
  } else {
    Fault& fault = found->fault;
    fault.flag = std::max(fault.flag, one.flag);
    fault.start = std::min(fault.start, one.start);
    fault.end = std::max(fault.end, one.end);
    ++fault.samples;
    fault.low = std::min(fault.low, one.low);
    fault.high = std::max(fault.high, one.high);
    if (one.evidence.rule != nullptr || std::abs(one.evidence.size) > std::abs(fault.evidence.size))
      fault.evidence = one.evidence;
  }
  found->last = sample;
  if (found->lasts() && !std::exchange(found->announced, true))
    changes.push_back({channel, found->fault, true});
}

void FaultWatch::Reach(ChannelId channel, std::optional<SampleNumber> end,
                       std::vector<Change>& changes) {
  std::erase_if(shifts, [&](const Fault& shift) {
    if (end && !Earlier(shift.evidence.episode, *end)) return false;
    changes.push_back({channel, shift, false});
    return true;
  });
  std::erase_if(open, [&](const Open& o) {
    if (end && (o.fault.reason == kMissingCheck || *end - o.last <= kLongestLull + 1)) return false;
    if (o.announced) changes.push_back({channel, o.fault, false});
    return true;
  });
}

void FaultWatch::FallSilent(ChannelId channel, Nanoseconds last_time, double seconds,
                            std::vector<Change>& changes) {
  open.push_back({{.reason = kMissingCheck,
                   .flag = Flag::kMissing,
                   .start = last_time,
                   .end = last_time,
                   .evidence = {.size = seconds}},
                  0,
                  true});
  changes.push_back({channel, open.back().fault, true});
}

void FaultWatch::Resume(ChannelId channel, Nanoseconds time, std::vector<Change>& changes) {
  Fault fault = open.back().fault;
  open.pop_back();
  fault.end = std::max(fault.start, time);
  changes.push_back({channel, fault, false});
}

}  // namespace editq

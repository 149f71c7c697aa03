#include "filter/engine/sources/muted_sources.h"

#include <fmt/core.h>

#include "filter/io/clock.h"
#include "filter/text/text.h"

namespace editq {
namespace {

constexpr Nanoseconds kMutedWhenGone = 5 * kMinute;
// The daemon is unhealthy with any number, so more need not be told apart.
constexpr std::size_t kMostMuted = 1000;

}  // namespace

void MutedSources::Mute(const std::string& key, std::string_view name, std::string_view cause,
                        Presence presence) {
  if (muted_.size() >= kMostMuted && !muted_.contains(key)) return;
  const auto [at, added] = muted_.try_emplace(key);
  at->second.until = presence == Presence::kOpen ? INT64_MAX : SteadyTime() + kMutedWhenGone;
  if (!added) return;
  Event& event = at->second.event;
  event.channel = ToUtf8(name);
  event.reason = "muted";
  event.evidence = fmt::format("Its input gives no samples: {}.", ToUtf8(cause));
  event.open = true;
  // Like a silence, it flags no sample, and has no place in a field log.
  event.fault.reason = kMissingCheck;
  event.fault.flag = Flag::kMissing;
  event.fault.start = event.fault.end = WallTime();
  events_.push_back(event);
}

void MutedSources::Unmute(const std::string& key) {
  const auto found = muted_.find(key);
  if (found == muted_.end()) return;
  Event& event = events_.emplace_back(std::move(found->second.event));
  event.open = false;
  event.fault.end = WallTime();
  muted_.erase(found);
}

void MutedSources::UnmuteAll() {
  while (!muted_.empty()) Unmute(std::string(muted_.begin()->first));
}

std::vector<Event> MutedSources::TakeEvents() {
  const std::int64_t now = SteadyTime();
  for (auto at = muted_.begin(); at != muted_.end();) {
    const auto& [key, muted] = *at++;
    if (now >= muted.until) Unmute(std::string(key));
  }
  return std::exchange(events_, {});
}

std::string MutedSources::Trouble() const {
  if (muted_.empty()) return {};
  const Event& first = muted_.begin()->second.event;
  return fmt::format("{} muted, such as {}. {}", Counted(size(), "source"),
                     Printable(first.channel), first.evidence);
}

}  // namespace editq

#include "filter/model/channel_directory.h"

#include <fmt/core.h>

#include <algorithm>
#include <cctype>

#include "filter/text/text.h"

namespace editq {

ChannelDirectory::Entry& ChannelDirectory::Add(std::string_view name, std::size_t field_size) {
  if (free_.empty()) {
    if (next_ % kPage == 0) pages_[next_ / kPage] = std::make_unique<Page>();
    free_.push_back(next_++);
  }
  Entry& entry = At(free_.back());
  entry.id = free_.back();
  free_.pop_back();
  // A short name stands inside its string, with room to be read as a whole block.
  entry.name = name;
  entry.field_size = static_cast<std::uint32_t>(std::min(field_size, name.size()));
  entry.plain = std::ranges::all_of(name, [](unsigned char c) {
    return std::isalnum(c) != 0 || c == '_' || c == '.' || c == '-' || c == '/';
  });
  return entry;
}

ChannelId ChannelDirectory::Search(std::string_view name, std::size_t field_size,
                                   std::string_view unit, std::string_view standard_name) {
  auto found = ids_.find(name);
  if (found == ids_.end()) {
    const bool full = ids_.size() >= limit_ || (free_.empty() && next_ == kMostChannels);
    if (full || name.size() > kLongestName) return kNoChannel;
    Entry& entry = Add(name, field_size);
    entry.listed = true;
    entry.unit = unit.substr(0, kLongestName);
    entry.standard_name = standard_name.substr(0, kLongestName);
    found = ids_.emplace(entry.name, entry.id).first;
  }
  Entry& entry = At(found->second);
  if (last_ != nullptr) last_->follower = &entry;
  return Use(entry);
}

std::string ChannelDirectory::Refusal(std::string_view name) const {
  if (name.size() > kLongestName) {
    return fmt::format("the channel name {} is longer than {} bytes", Quoted(name), kLongestName);
  }
  return fmt::format("the channel {} would be one more than the limit of {} (limits.channels)",
                     Quoted(name), limit_);
}

std::vector<ChannelId> ChannelDirectory::Sweep(std::uint32_t sweeps) {
  ++sweep_;
  std::vector<ChannelId> idle;
  for (ChannelId id = 0; id < next_; ++id) {
    Entry& entry = At(id);
    if (!entry.listed || sweep_ - entry.last_sweep <= sweeps) continue;
    entry.listed = false;
    ids_.erase(entry.name);
    idle.push_back(id);
  }
  return idle;
}

void ChannelDirectory::Recycle(const std::vector<ChannelId>& ids) {
  free_.insert(free_.end(), ids.begin(), ids.end());
}

}  // namespace editq

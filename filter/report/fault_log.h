#pragma once

#include <cstdint>
#include <deque>
#include <span>
#include <string>
#include <vector>

#include "filter/model/channel_directory.h"
#include "filter/model/fault.h"

namespace editq {

Event EventOf(ChannelId id, const ChannelDirectory& directory, const Fault& fault, bool open);
// One line, without its end.
std::string EventJson(const Event& event);
// For a terminal.
std::string EventText(const Event& event);

// The faults that have closed, as many as a summary or a page can show.
class FaultLog {
 public:
  void Add(const Event& event);

  std::uint64_t count() const { return count_; }
  // The most samples first.
  std::span<const Event> longest() const { return longest_; }
  // The newest first.
  const std::deque<Event>& latest() const { return latest_; }

 private:
  std::uint64_t count_ = 0;
  std::vector<Event> longest_;
  std::deque<Event> latest_;
};

}  // namespace editq

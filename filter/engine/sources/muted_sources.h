#pragma once

#include <map>
#include <string>
#include <vector>

#include "filter/model/fault.h"

namespace editq {

// So many bad lines in a row are no accident.
inline constexpr std::uint64_t kRejectsToMute = 16;

// The sources that send bytes and give no samples. It belongs to the thread that reads.
class MutedSources {
 public:
  // Whether the source is still there to show that it has recovered.
  enum class Presence : std::uint8_t { kOpen, kGone };

  // `name` and `cause` are for people. One that is gone counts as muted for some minutes.
  void Mute(const std::string& key, std::string_view name, std::string_view cause,
            Presence presence);
  void Unmute(const std::string& key);
  // At the end of the run, since the next one starts afresh.
  void UnmuteAll();
  // Unmutes those that have been gone for long enough, and returns the events since the last call.
  std::vector<Event> TakeEvents();

  std::size_t size() const { return muted_.size(); }
  // Empty if none is muted.
  std::string Trouble() const;

 private:
  struct Muted {
    Event event;
    std::int64_t until = 0;
  };

  std::map<std::string, Muted> muted_;
  std::vector<Event> events_;
};

}  // namespace editq

#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <string>
#include <string_view>
#include <unordered_map>
#include <vector>

#include "filter/model/batch.h"
#include "filter/text/text.h"

namespace editq {

inline constexpr ChannelId kNoChannel = UINT32_MAX;
// The idle time after which a channel is forgotten is measured in this many sweeps.
inline constexpr std::uint32_t kSweepsToForget = 8;

// Gives each channel's name a small number. One thread reads input and adds names; any thread may
// ask for the name of a number that it was handed.
class ChannelDirectory {
 public:
  static constexpr std::size_t kMostChannels = std::size_t{1} << 24U;
  static constexpr std::size_t kLongestName = 1024;

  explicit ChannelDirectory(std::size_t limit = kMostChannels) : limit_(limit) {}

  // The number of `name`, whose last `field_size` bytes are the name of the measured quantity, as
  // "temp" is in "north.temp". Returns kNoChannel past a limit, and Refusal says which. A
  // channel keeps the unit and the CF standard name that it first came with.
  ChannelId Find(std::string_view name, std::size_t field_size, std::string_view unit = {},
                 std::string_view standard_name = {}) {
    // Feeds go round their channels in a fixed order, so try what followed the last time.
    if (last_ != nullptr) {
      Entry* guess = last_->follower;
      if (guess != nullptr && guess->listed && SameText(guess->name, name)) return Use(*guess);
    }
    return Search(name, field_size, unit, standard_name);
  }
  // A number for a channel that no input has: Find doesn't know it, and it is never forgotten.
  ChannelId Reserve(std::string_view name) { return Add(name, name.size()).id; }
  std::string Refusal(std::string_view name) const;

  std::string_view Name(ChannelId id) const { return At(id).name; }
  std::string_view Field(ChannelId id) const {
    return Name(id).substr(Name(id).size() - At(id).field_size);
  }
  std::string_view Unit(ChannelId id) const { return At(id).unit; }
  std::string_view StandardName(ChannelId id) const { return At(id).standard_name; }
  // Whether the name can stand in any format with no quoting or escaping.
  bool IsPlain(ChannelId id) const { return At(id).plain; }
  std::size_t size() const { return ids_.size(); }
  std::size_t limit() const { return limit_; }

  // Unlists the channels that have not been looked up in the last `sweeps` calls. Their names stay
  // readable, and their numbers unused, until Recycle.
  std::vector<ChannelId> Sweep(std::uint32_t sweeps);
  void Recycle(const std::vector<ChannelId>& ids);

 private:
  static constexpr std::size_t kPage = 4096;

  struct Entry {
    std::string name;
    Entry* follower = nullptr;
    ChannelId id = 0;
    std::uint32_t last_sweep = 0;
    std::uint32_t field_size = 0;
    bool plain = false;
    bool listed = false;
    std::string unit;
    std::string standard_name;
  };
  using Page = std::array<Entry, kPage>;

  Entry& At(ChannelId id) const { return (*pages_[id / kPage])[id % kPage]; }
  ChannelId Use(Entry& entry) {
    entry.last_sweep = sweep_;
    last_ = &entry;
    return entry.id;
  }
  Entry& Add(std::string_view name, std::size_t field_size);
  ChannelId Search(std::string_view name, std::size_t field_size, std::string_view unit,
                   std::string_view standard_name);

  std::size_t limit_;
  // Pages never move, which is what lets other threads read them.
  std::vector<std::unique_ptr<Page>> pages_{kMostChannels / kPage};
  std::unordered_map<std::string_view, ChannelId> ids_;
  std::vector<ChannelId> free_;
  ChannelId next_ = 0;
  Entry* last_ = nullptr;
  std::uint32_t sweep_ = 0;
};

}  // namespace editq

#pragma once

#include <map>
#include <string>
#include <vector>

#include "filter/model/channel_directory.h"
#include "filter/text/text.h"

namespace editq {

// Finds, by a channel's number, who has asked for it by its name.
template <typename Watcher>
class ChannelWatch {
 public:
  explicit ChannelWatch(const ChannelDirectory& directory) : directory_(&directory) {}

  void Add(const std::string& name, Watcher watcher) { by_name_[name].watchers.push_back(watcher); }

  const std::vector<Watcher>& Of(ChannelId id) {
    if (id >= by_id_.size()) by_id_.resize(id + 1);
    if (by_id_[id] == nullptr) {
      const auto found = by_name_.find(ToUtf8(directory_->Name(id)));
      if (found != by_name_.end()) found->second.seen = true;
      by_id_[id] = found == by_name_.end() ? &kNone : &found->second.watchers;
    }
    return *by_id_[id];
  }
  // Numbers may be about to change hands.
  void ForgetNumbers() { by_id_.clear(); }

  bool empty() const { return by_name_.empty(); }
  std::vector<std::string> Unseen() const {
    std::vector<std::string> names;
    for (const auto& [name, entry] : by_name_) {
      if (!entry.seen) names.push_back(name);
    }
    return names;
  }

 private:
  struct Entry {
    std::vector<Watcher> watchers;
    bool seen = false;
  };
  inline static const std::vector<Watcher> kNone;

  const ChannelDirectory* directory_;
  std::map<std::string, Entry> by_name_;
  std::vector<const std::vector<Watcher>*> by_id_;
};

}  // namespace editq

#pragma once

#include <algorithm>
#include <cstdint>
#include <span>
#include <vector>

namespace editq {

// The most rows that are written between two checkpoints, unless the channels are very many.
inline constexpr std::size_t kMostJournalRows = 2'000'000;

// The keys of rows that reached the output after the last checkpoint before a crash. When they come
// through the engine again they are judged, which restores its memory, but not written.
class WrittenRows {
 public:
  void Add(std::span<const std::uint64_t> keys) {
    if (keys.empty()) return;
    std::vector<std::uint64_t> all = Keys();
    all.insert(all.end(), keys.begin(), keys.end());
    std::ranges::sort(all);
    entries_.clear();
    for (const std::uint64_t key : all) {
      if (entries_.empty() || entries_.back().key != key) entries_.push_back({key, 0});
      ++entries_.back().count;
    }
    left_ = all.size();
  }

  // Whether the row is among them. Each answers once.
  bool Take(std::uint64_t key) {
    if (left_ == 0) return false;
    const auto found = std::ranges::lower_bound(entries_, key, {}, &Entry::key);
    const bool written = found != entries_.end() && found->key == key && found->count > 0;
    if (written) {
      --found->count;
      --left_;
    }
    misses_ = written ? 0 : misses_ + 1;
    // Rows from a pipe or a socket may never come again.
    if (left_ == 0 || misses_ > kMostJournalRows) *this = {};
    return written;
  }

  std::vector<std::uint64_t> Keys() const {
    std::vector<std::uint64_t> keys;
    for (const Entry& entry : entries_) keys.insert(keys.end(), entry.count, entry.key);
    return keys;
  }

 private:
  struct Entry {
    std::uint64_t key;
    std::size_t count;
  };

  std::vector<Entry> entries_;
  std::size_t left_ = 0;
  std::size_t misses_ = 0;
};

}  // namespace editq

#pragma once

#include <cstdint>
#include <vector>

#include "filter/delivery/row_keys.h"
#include "filter/delivery/source_mark.h"
#include "filter/pipeline/channel_set.h"

namespace editq {

// Tells a backlog that is sent again from a clock that was set back. Both bring times that a
// channel has had, but only the first brings the same values with them.
//
// It keeps a key of each recent row, in two generations. Rows that are in order are only appended;
// the index for looking keys up is made when a late row needs it.
class RowMemory {
 public:
  // Of the rows that start with one channel.
  struct Track {
    Nanoseconds first = 0;
    Nanoseconds latest = 0;
    Nanoseconds older_end = INT64_MIN;  // `latest`, when the recent generation began.
    Nanoseconds horizon = INT64_MIN;    // Rows up to this time are forgotten.
    std::uint64_t stream = 0;           // Of the last row; 0 if there has been none.
    // Rises with each late row that is the same as before, and falls with each that differs.
    std::int32_t agreement = 0;
    bool stamped = false;
  };
  // A repeat that stays in its batch, to be flagged.
  struct Late {
    ChannelId channel;
    Nanoseconds time;
  };

  explicit RowMemory(RowKeys& keys) : keys_(keys) {}

  // At least that many rows are remembered.
  void SetCapacity(std::size_t rows) { capacity_ = rows; }
  // Remembers the batch's new rows, and returns the numbers of those to be skipped.
  std::vector<std::uint32_t> Sift(const Batch& batch, const Origin& origin,
                                  const ChannelSet& channels, std::vector<Late>& late);
  void Forget(ChannelId id);

  // Null for a channel that no row has started with.
  const Track* Find(ChannelId id) const {
    return id < tracks_.size() && tracks_[id].stream != 0 ? &tracks_[id] : nullptr;
  }
  const std::vector<std::uint64_t>& older() const { return older_; }
  const std::vector<std::uint64_t>& recent() const { return recent_; }
  void Restore(ChannelId id, Track track);
  void Restore(std::span<const std::uint64_t> older, std::span<const std::uint64_t> recent);

 private:
  enum class Match : std::uint8_t { kNone, kTimeOnly, kSame };
  enum class Fate : std::uint8_t { kNew, kFlagged, kSkipped };

  Fate Examine(Track& track, Nanoseconds time, std::uint64_t key, const ChannelFilter* filter);
  Match Look(std::uint64_t key);
  void UpdateIndex();
  void StartGeneration();

  RowKeys& keys_;
  std::size_t capacity_ = 0;
  std::vector<Track> tracks_;
  std::vector<std::uint64_t> older_;
  std::vector<std::uint64_t> recent_;
  std::vector<std::uint64_t> index_;  // Open addressing by a key's time; 0 is a free slot.
  std::size_t indexed_ = 0;           // How many of older_, and then of recent_, are in it.
};

}  // namespace editq

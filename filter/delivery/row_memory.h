#pragma once

#include <cstdint>
#include <unordered_map>
#include <vector>

#include "filter/delivery/overlap.h"
#include "filter/delivery/row_index.h"
#include "filter/delivery/row_keys.h"
#include "filter/delivery/source_mark.h"

namespace editq {

// What becomes of a row.
enum class RowFate : std::uint8_t {
  kNew,
  kRepeat,     // It is skipped.
  kCorrected,  // It has the time of an earlier row, and other cells.
  kDoubtful,   // It may be a repeat, but that can't be proved.
};

struct SiftedRows {
  // One for each row, or none if all are new.
  std::vector<RowFate> fates;
  // Rows that were taken for repeats, and have proved to be new. They go before the batch.
  std::vector<BatchPtr> recovered;
};

// Finds the rows that were taken before: those from the same source, with a time that they state
// themselves, and with every cell the same. Even those are new if the rows around them show that
// the source's clock has started again.
class RowMemory {
 public:
  // Of the rows that start with one channel.
  struct Track {
    Nanoseconds first = 0;
    Nanoseconds latest = 0;
    Nanoseconds older_end = INT64_MIN;  // `latest`, when the recent generation began.
    Nanoseconds horizon = INT64_MIN;    // Rows up to this time are forgotten.
    std::uint64_t stream = 0;           // Of the last row; 0 if there has been none.
    bool overlapping = false;           // The last row was not the latest.
  };

  explicit RowMemory(RowKeys& keys) : keys_(keys) {}

  // At least that many rows are remembered.
  void SetCapacity(std::size_t rows) { capacity_ = rows; }
  // Remembers the batch's new rows.
  SiftedRows Sift(const Batch& batch, const Origin& origin);
  // The channels' numbers are about to change hands. Their rows stay remembered.
  void Forget(std::span<const ChannelId> ids);

  // For the checkpoint. Null for a channel that no row has started with.
  const Track* Find(ChannelId id) const {
    return id < tracks_.size() && tracks_[id].stream != 0 ? &tracks_[id] : nullptr;
  }
  std::span<const Overlap> OverlapsOf(ChannelId id) const;
  void Restore(ChannelId id, Track track, std::vector<Overlap> overlaps);
  RowIndex& index() { return index_; }
  const RowIndex& index() const { return index_; }
  // A channel that is new may have had rows up to this time, before it was forgotten.
  Nanoseconds latest_of_forgotten() const { return latest_of_forgotten_; }
  void RestoreLatestOfForgotten(Nanoseconds time) { latest_of_forgotten_ = time; }

 private:
  // A row of the batch at hand whose fate depends on what its overlap turns out to be.
  struct Undecided {
    std::uint32_t row;
    Match match;
  };
  struct Run {
    // The last is the current one. Each before it was interrupted by the next, and may go on when
    // that has passed its last row.
    std::vector<Overlap> overlaps;
    std::vector<Undecided> undecided{};
    bool last_was_new = false;
  };
  struct Work {
    const Batch& batch;
    SiftedRows sifted{};
    std::vector<ChannelId> unsettled{};
  };

  void Remember(Fingerprint fingerprint);
  Run& RunFor(Work& work, ChannelId lead, Nanoseconds time, bool same_stream);
  void Examine(Work& work, const Row& row, Fingerprint fingerprint, bool same_stream);
  void Decide(Work& work, Run& run);
  void EndRun(ChannelId lead);
  void Hold(Overlap& overlap, const Batch& batch, const Row& row);
  std::vector<BatchPtr> LetGo(Overlap& overlap);

  RowKeys& keys_;
  std::size_t capacity_ = 0;
  std::vector<Track> tracks_;
  std::unordered_map<ChannelId, Run> runs_;  // Of the tracks that are overlapping.
  RowIndex index_;
  Nanoseconds latest_of_forgotten_ = INT64_MIN;
  std::size_t held_bytes_ = 0;
};

}  // namespace editq

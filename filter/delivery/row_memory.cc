#include "filter/delivery/row_memory.h"

#include <algorithm>

namespace editq {
namespace {

// A lone duplicate within a stream is the logger's fault, and is flagged. This many in a row are a
// replay. A stream that has just opened is believed at its first.
constexpr std::int32_t kAgreementToSkip = 3;
constexpr std::int32_t kOpeningAgreement = kAgreementToSkip - 1;
// A replay survives a few corrected values. Past this disagreement, it is another clock's data.
constexpr std::int32_t kMostAgreement = 8;
constexpr std::int32_t kCostOfDiffering = 4;
// A clock that is stuck gives any number of rows the same slot.
constexpr std::size_t kMostProbes = 256;

}  // namespace

void RowMemory::UpdateIndex() {
  const std::size_t count = older_.size() + recent_.size();
  if (index_.size() < 2 * count + kMostProbes) {
    index_.assign(std::bit_ceil(2 * count + kMostProbes), 0);
    indexed_ = 0;
  }
  for (; indexed_ < count; ++indexed_) {
    const std::uint64_t key =
        indexed_ < older_.size() ? older_[indexed_] : recent_[indexed_ - older_.size()];
    for (std::size_t probe = 0; probe < kMostProbes; ++probe) {
      std::uint64_t& slot = index_[((key >> RowKeys::kValueBits) + probe) & (index_.size() - 1)];
      if (slot != 0 && slot != key) continue;
      slot = key;
      break;
    }
  }
}

RowMemory::Match RowMemory::Look(std::uint64_t key) {
  UpdateIndex();
  const std::uint64_t instant = key >> RowKeys::kValueBits;
  Match match = Match::kNone;
  for (std::size_t probe = 0; probe < kMostProbes; ++probe) {
    const std::uint64_t slot = index_[(instant + probe) & (index_.size() - 1)];
    if (slot == 0) break;
    if (slot == key) return Match::kSame;
    if (slot >> RowKeys::kValueBits == instant) match = Match::kTimeOnly;
  }
  return match;
}

void RowMemory::StartGeneration() {
  older_.swap(recent_);
  recent_.clear();
  index_ = std::vector<std::uint64_t>();
  for (Track& track : tracks_) track.horizon = std::exchange(track.older_end, track.latest);
}

RowMemory::Fate RowMemory::Examine(Track& track, Nanoseconds time, std::uint64_t key,
                                   const ChannelFilter* filter) {
  const bool replaying = track.agreement >= kOpeningAgreement;
  // A logger that is faster than its stamps gives the same row twice, and means it.
  if (time == track.latest && !replaying) return Fate::kNew;
  const Match match = Look(key);
  if (match == Match::kSame) {
    track.agreement = std::min(track.agreement + 1, kMostAgreement);
    return track.agreement >= kAgreementToSkip ? Fate::kSkipped : Fate::kFlagged;
  }
  if (match == Match::kTimeOnly) {
    track.agreement -= kCostOfDiffering;
    if (track.agreement <= -kMostAgreement) {
      track.latest = time;
      track.agreement = 0;
    }
    return Fate::kNew;
  }
  // What is too old to be compared is most likely a repeat too, but only a flag may rest on that.
  const bool forgotten = time >= track.first && time <= track.horizon && filter != nullptr &&
                         time <= filter->state().last_time;
  return replaying && forgotten ? Fate::kFlagged : Fate::kNew;
}

std::vector<std::uint32_t> RowMemory::Sift(const Batch& batch, const Origin& origin,
                                           const ChannelSet& channels, std::vector<Late>& late) {
  std::vector<std::uint32_t> repeats;
  for (const Row& row : batch.rows) {
    if (row.cell_count == 0) continue;
    const ChannelId lead = batch.channels[row.first_cell];
    if (lead >= tracks_.size()) tracks_.resize(lead + 1);
    Track& track = tracks_[lead];
    if (track.stream != origin.stream) [[unlikely]] {
      if (track.stream == 0) track = {.first = row.time, .latest = INT64_MIN};
      track.stream = origin.stream;
      track.stamped = origin.stamped;
      track.agreement = kOpeningAgreement;
    }
    if (capacity_ == 0) continue;
    const std::uint64_t key = keys_.Of(batch, row);
    Fate fate = Fate::kNew;
    if (row.time > track.latest) [[likely]] {
      track.latest = row.time;
      track.agreement = 0;
    } else {
      fate = Examine(track, row.time, key, channels.Find(lead));
    }
    if (fate == Fate::kNew) [[likely]] {
      recent_.push_back(key);
      if (recent_.size() >= capacity_) StartGeneration();
    } else if (fate == Fate::kSkipped) {
      repeats.push_back(static_cast<std::uint32_t>(&row - batch.rows.data()));
    } else {
      for (std::size_t i = 0; i < row.cell_count; ++i)
        late.push_back({batch.channels[row.first_cell + i], row.time});
    }
  }
  return repeats;
}

void RowMemory::Forget(ChannelId id) {
  if (id < tracks_.size()) tracks_[id] = {};
}

void RowMemory::Restore(ChannelId id, Track track) {
  if (id >= tracks_.size()) tracks_.resize(id + 1);
  track.agreement = std::clamp(track.agreement, -kMostAgreement, kMostAgreement);
  tracks_[id] = track;
}

void RowMemory::Restore(std::span<const std::uint64_t> older,
                        std::span<const std::uint64_t> recent) {
  older_.insert(older_.end(), older.begin(), older.end());
  recent_.insert(recent_.end(), recent.begin(), recent.end());
}

}  // namespace editq

#include "filter/delivery/row_memory.h"

#include <algorithm>
#include <unordered_set>

#include "filter/io/digest.h"

namespace editq {
namespace {

// Equal rows beyond this are skipped for good.
constexpr std::size_t kMostHeldBytes = std::size_t{32} << 20U;
constexpr std::size_t kMostOverlaps = 4;  // Of one channel.

}  // namespace

void RowMemory::Remember(Fingerprint fingerprint) {
  index_.Add(fingerprint);
  if (index_.recent_count() < capacity_) return;
  index_.StartGeneration();
  for (Track& track : tracks_) track.horizon = std::exchange(track.older_end, track.latest);
}

void RowMemory::Hold(Overlap& overlap, const Batch& batch, const Row& row) {
  if (held_bytes_ >= kMostHeldBytes) return;
  std::vector<BatchPtr>& held = overlap.held;
  if (held.empty() ||
      (held.back()->layout != batch.layout && *held.back()->layout != *batch.layout)) {
    // A recycled batch would bring far more memory than these rows need.
    Batch& fresh = *held.emplace_back(std::make_unique<Batch>().release());
    fresh.Clear();
    fresh.text.Room(0);
    fresh.layout = batch.layout;
  } else {
    held_bytes_ -= held.back()->held_bytes();
  }
  held.back()->AddRow(batch, row);
  held_bytes_ += held.back()->held_bytes();
}

std::vector<BatchPtr> RowMemory::LetGo(Overlap& overlap) {
  for (const BatchPtr& batch : overlap.held) held_bytes_ -= batch->held_bytes();
  return std::exchange(overlap.held, {});
}

// All of the overlap's rows in this batch have had their say.
void RowMemory::Decide(Work& work, Run& run) {
  Overlap& overlap = run.overlaps.back();
  const bool open = overlap.lead < Overlap::kLeadToLetGo;
  if (overlap.is_new_clock()) {
    std::ranges::move(LetGo(overlap), std::back_inserter(work.sifted.recovered));
    return run.undecided.clear();
  }
  if (!open) LetGo(overlap);
  for (const auto [row, match] : std::exchange(run.undecided, {})) {
    work.sifted.fates[row] = match == Match::kSame ? RowFate::kRepeat : RowFate::kCorrected;
    if (open && match == Match::kSame) Hold(overlap, work.batch, work.batch.rows[row]);
  }
}

void RowMemory::EndRun(ChannelId lead) {
  tracks_[lead].overlapping = false;
  const auto found = runs_.find(lead);
  for (Overlap& overlap : found->second.overlaps) LetGo(overlap);
  runs_.erase(found);
}

// Its current overlap is the one that a row at this time belongs to. An overlap lasts while the
// times rise.
RowMemory::Run& RowMemory::RunFor(Work& work, ChannelId lead, Nanoseconds time, bool same_stream) {
  Run& run = runs_[lead];
  std::vector<Overlap>& overlaps = run.overlaps;
  const auto drop = [&](std::size_t i) {
    LetGo(overlaps[i]);
    overlaps.erase(overlaps.begin() + static_cast<std::ptrdiff_t>(i));
  };
  const auto is_within_the_one_before = [&] {
    const std::size_t last = overlaps.size() - 1;
    return last > 0 && !overlaps[last].is_new_clock() &&
           overlaps[last].first_time >= overlaps[last - 1].first_time;
  };
  if (std::exchange(tracks_[lead].overlapping, true)) {
    const Nanoseconds last_time = overlaps.back().last_time;
    if (time > last_time || (time == last_time && same_stream)) {
      while (overlaps.size() > 1 && time > overlaps[overlaps.size() - 2].last_time) {
        Decide(work, run);
        drop(overlaps.size() - (is_within_the_one_before() ? 1 : 2));
      }
      return run;
    }
    Decide(work, run);
    // A second retry of the same rows adds nothing to the first.
    if (overlaps.back().is_replay() ||
        (is_within_the_one_before() && last_time == overlaps[overlaps.size() - 2].last_time))
      drop(overlaps.size() - 1);
    if (overlaps.size() >= kMostOverlaps) drop(0);
  }
  overlaps.push_back({.first_time = time});
  return run;
}

void RowMemory::Examine(Work& work, const Row& row, Fingerprint fingerprint, bool same_stream) {
  const ChannelId lead = work.batch.channels[row.first_cell];
  const Track& track = tracks_[lead];
  // A logger that is faster than its stamps gives the same row twice, and means it.
  if (same_stream && (track.overlapping ? runs_[lead].last_was_new &&
                                              row.time == runs_[lead].overlaps.back().last_time
                                        : row.time == track.latest))
    return Remember(fingerprint);

  Run& run = RunFor(work, lead, row.time, same_stream);
  Overlap& overlap = run.overlaps.back();
  overlap.last_time = row.time;
  if (!same_stream) overlap.StartStream();
  const Match match = index_.Find(fingerprint, keys_.Of(work.batch, row));
  run.last_was_new = match == Match::kNone && (row.time < track.first || row.time > track.horizon);
  const auto number = static_cast<std::uint32_t>(&row - work.batch.rows.data());
  if (!run.last_was_new) work.sifted.fates.resize(work.batch.rows.size());
  if (match == Match::kNone || match == Match::kOtherSource) {
    if (!run.last_was_new) work.sifted.fates[number] = RowFate::kDoubtful;
    // Rows that are too old to compare would push out those that the replay has yet to reach.
    if (run.last_was_new || match == Match::kOtherSource) Remember(fingerprint);
    return;
  }
  if (match == Match::kSame) overlap.AddEqual(fingerprint.values());
  if (match == Match::kOtherValues) overlap.AddDifferent();
  if (match != Match::kSame) Remember(fingerprint);
  if (run.undecided.empty()) work.unsettled.push_back(lead);
  run.undecided.push_back({number, match});
}

SiftedRows RowMemory::Sift(const Batch& batch, const Origin& origin) {
  if (capacity_ == 0) return {};
  const std::uint64_t source = FastDigest(origin.source) & Fingerprint::kSourceMask;
  Work work{batch};
  for (const Row& row : batch.rows) {
    if (row.cell_count == 0 || batch.stamps.Holds(row.time)) continue;
    const ChannelId lead = batch.channels[row.first_cell];
    if (lead >= tracks_.size()) tracks_.resize(lead + 1);
    Track& track = tracks_[lead];
    if (track.stream == 0) track = {.first = row.time, .latest = latest_of_forgotten_};
    const bool same_stream = std::exchange(track.stream, origin.stream) == origin.stream;
    const std::uint64_t text = row.text_size > 0 ? FastDigest(batch.TextOf(row)) >> 32U : 0;
    const Fingerprint fingerprint{
        (keys_.OfInstant(batch, row) & ~Fingerprint::kSourceMask) | source,
        keys_.OfValues(batch, row) ^ text};
    if (row.time <= track.latest) [[unlikely]] {
      Examine(work, row, fingerprint, same_stream);
      continue;
    }
    if (track.overlapping) [[unlikely]] {
      Decide(work, runs_[lead]);
      EndRun(lead);
    }
    track.latest = row.time;
    Remember(fingerprint);
  }
  for (const ChannelId lead : work.unsettled) {
    if (tracks_[lead].overlapping) Decide(work, runs_[lead]);
  }
  return std::move(work.sifted);
}

void RowMemory::Forget(std::span<const ChannelId> ids) {
  for (const ChannelId id : ids) {
    if (Find(id) == nullptr) continue;
    if (tracks_[id].overlapping) EndRun(id);
    latest_of_forgotten_ = std::max(latest_of_forgotten_, std::exchange(tracks_[id], {}).latest);
  }
  if (held_bytes_ == 0) return;
  const std::unordered_set<ChannelId> gone(ids.begin(), ids.end());
  const auto purge = [&](Overlap& overlap) {
    const auto has_one = [&](const BatchPtr& batch) {
      return std::ranges::any_of(batch->channels, [&](ChannelId id) { return gone.contains(id); });
    };
    if (std::ranges::any_of(overlap.held, has_one)) LetGo(overlap);
  };
  for (auto& [lead, run] : runs_) {
    std::ranges::for_each(run.overlaps, purge);
  }
}

std::span<const Overlap> RowMemory::OverlapsOf(ChannelId id) const {
  const auto found = runs_.find(id);
  return found == runs_.end() ? std::span<const Overlap>() : found->second.overlaps;
}

void RowMemory::Restore(ChannelId id, Track track, std::vector<Overlap> overlaps) {
  if (id >= tracks_.size()) tracks_.resize(id + 1);
  track.overlapping = !overlaps.empty() && track.stream != 0;
  tracks_[id] = track;
  if (!track.overlapping) return;
  for (const Overlap& overlap : overlaps) {
    for (const BatchPtr& batch : overlap.held) held_bytes_ += batch->held_bytes();
  }
  runs_[id].overlaps = std::move(overlaps);
}

}  // namespace editq

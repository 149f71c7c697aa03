#pragma once

#include <array>
#include <cstdint>
#include <deque>
#include <vector>

#include "filter/model/batch.h"
#include "filter/pipeline/channel_set.h"
#include "filter/pipeline/crew.h"
#include "filter/pipeline/cross_checks.h"
#include "filter/pipeline/parked_rows.h"
#include "filter/pipeline/station.h"

namespace editq {

struct Tally {
  std::uint64_t samples() const;
  Tally operator+(const Tally& other) const;
  Tally operator-(const Tally& other) const;

  std::uint64_t rows = 0;
  std::array<std::uint64_t, kFlags.size()> by_flag{};
  std::array<std::uint64_t, kMostReasons> by_reason{};
  std::uint64_t replaced = 0;
};

// Runs batches through their channels' filters and hands them back with verdicts.
//
// A batch comes back whole, in its turn, once all its verdicts are in. Where that would keep a
// live feed waiting, or too much in memory behind a silent channel, the rows that are ready go
// ahead and the rest are parked. Each channel's order holds either way.
class Pipeline {
 public:
  explicit Pipeline(PlanSource plans) : channels_(std::move(plans)) {}

  // Returns the batch's channels, perhaps with repeats. The list lasts until the next Collect.
  std::span<const ChannelId> Push(BatchPtr batch);

  // Its idle members then help with long batches.
  void ShareWith(Crew* crew) { crew_ = crew; }

  // Appends the finished batches to `out`. With `hurry`, no finished row stays behind.
  void Collect(std::vector<BatchPtr>& out, bool hurry);

  // Has a channel judge what it holds.
  void Flush(ChannelId id);
  void FlushAll();
  // The same when only the clock has ended the wait: a last jump may yet prove to be a step.
  void Release(ChannelId id);
  // Has detection give up the samples that it holds: all, or those that no episode holds.
  void Hurry(ChannelId id, bool all = true);
  // Notes that a live channel has been silent for so long. Its next sample ends that.
  void SetSilent(ChannelId id, double seconds);
  // Closes its faults, as it will have no more samples.
  void CloseFaults(ChannelId id);
  void Reconfigure(PlanSource plans);
  // Every held row must be parked, as after a hurried Collect.
  void CrossCheck(const CrossRules& rules, const ChannelDirectory& directory);
  // Null unless there have been groups or a field log.
  CrossChecks* cross_checks() const { return cross_.get(); }
  // It must have no samples left.
  void Close(ChannelId id);

  // The layout of the oldest batch that is waiting whole; null if none is.
  const Layout* Waiting() const {
    return queue_.empty() ? nullptr : queue_.front().batch->layout.get();
  }
  // Samples pushed and not yet collected.
  std::uint64_t pending() const { return pushed_ - tally_.samples(); }
  // The faults that have opened or closed. Whoever reads them clears them.
  std::vector<FaultWatch::Change>& changes() { return changes_; }
  const Tally& tally() const { return tally_; }
  ChannelSet& channels() { return channels_; }
  const ChannelSet& channels() const { return channels_; }

  // For the checkpoint. After a hurried Collect, every pending sample is in a parked row.
  const ParkedRows& parked() const { return parked_; }
  void RestoreRows(const Batch& batch);
  void FinishRestoring();

 private:
  struct Queued {
    BatchPtr batch;
    std::size_t width = 0;  // Above 0 if all rows have the same channels, and that many.
    std::size_t done = 0;   // Rows that have their verdicts.
  };

  void Prefetch(std::span<const ChannelId> ids, std::size_t at, bool whole) const;
  ChannelFilter& Hear(ChannelId id, Nanoseconds time);
  void PushShared(const Batch& batch, std::size_t width);
  void Wake(ChannelId id);
  void Consult(std::span<const ChannelId> ids, bool urgent);
  bool IsReady(const Batch& batch, const Row& row);
  void TakeVerdicts(Batch& batch, std::size_t cell, std::size_t count, std::size_t stride);
  void TakeRow(Batch& batch, const Row& row);
  void Review(Batch& batch, std::span<const Row> rows);
  bool TakeInOrder(Queued& queued);
  void TakeOrPark(Queued& queued);
  void Unpark(std::vector<BatchPtr>& out);
  bool CanLeave(ParkedRow& row, ChannelId from);

  ChannelSet channels_;
  std::unique_ptr<CrossChecks> cross_;
  Crew* crew_ = nullptr;
  std::deque<Queued> queue_;
  std::size_t queued_bytes_ = 0;
  ParkedRows parked_;
  std::vector<ChannelId> woken_;  // Channels whose first parked row may be able to leave.
  std::vector<bool> is_woken_;
  std::uint64_t pushed_ = 0;
  Tally tally_;
  std::vector<Finding> findings_;  // Of the rows that are being taken.
  std::vector<FaultWatch::Change> changes_;
};

}  // namespace editq

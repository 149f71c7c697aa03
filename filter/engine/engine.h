#pragma once

#include <optional>
#include <vector>

#include "filter/analysis/live_analyses.h"
#include "filter/analysis/volumes.h"
#include "filter/config/config.h"
#include "filter/engine/merge_watch.h"
#include "filter/engine/sink.h"
#include "filter/engine/sources/reject_log.h"
#include "filter/engine/step.h"
#include "filter/io/clock.h"
#include "filter/pipeline/release_clock.h"
#include "filter/report/fault_log.h"
#include "filter/report/summary.h"
#include "filter/state/checkpoint.h"

namespace editq {

// For a report or an audit, which is of its own feed alone, with the final verdicts.
inline Config ForOneFeed(Config config) {
  config.state_path.clear();
  config.output.provisional = false;
  return config;
}

// The one loop from sources to sinks. Files, sockets and Kafka each feed it steps, from one thread
// at a time.
class Engine {
 public:
  Engine(const Config& config, ChannelDirectory& directory, Sink& sink);
  Engine(const Engine&) = delete;
  Engine& operator=(const Engine&) = delete;

  // Judges what the step brings, and gives the sink all that is ready.
  Releases Advance(Step step);
  // The same for a step from the spool, which an earlier run had taken.
  void Replay(Step step);
  // Starts the clock for channels that came from a checkpoint.
  void Resume(Nanoseconds now);
  // Takes the new checks and delay, and keeps every window.
  void Reconfigure(const Config& config);

  // From now on, rows that come again are left out. With a state folder they always are.
  void SkipRepeats() { skips_repeats_ = true; }

  Memory memory() { return {directory_, pipeline_, receipts_, analyses_, inputs_, reviser_.get()}; }
  const SourceMarks& sources() const { return inputs_.sources; }
  // How long ago the channel's last sample arrived, in this run or an earlier one.
  Nanoseconds AgeOf(ChannelId id, Nanoseconds now) const;
  // Given how many samples the sink has written, and how many wait there.
  Ledger LedgerWith(const RejectLog& log, std::uint64_t written, std::uint64_t queued) const;
  const ReleaseClock& clock() const { return clock_; }
  std::string Summary(const RejectLog& log) const;
  // A few lines on the longest faults, to stand before the summary.
  std::vector<std::string> FaultLines() const;
  std::vector<Event> OpenFaults() const;
  // The parked samples of the first so many channels, one to a row, with what is known of them.
  BatchPtr HeldSamples(ChannelId channels, std::size_t most_of_each) const;
  std::uint64_t revisions() const { return reviser_ ? reviser_->revisions() : 0; }
  const FaultLog& faults() const { return faults_; }
  // What the configuration names, but the input has not had.
  std::vector<std::string> Unmatched() const;
  std::uint64_t repeated_batches() const { return repeated_batches_; }
  Pipeline& pipeline() { return pipeline_; }
  const Pipeline& pipeline() const { return pipeline_; }

 private:
  PlanSource Plans();
  void Configure(const Config& config);
  void Learn(std::vector<SourceNews>& news);
  void Push(Step& step);
  void SkipBatch(Step& step);
  void SkipRows(Step& step, std::span<const std::uint32_t> rows);
  std::vector<RowFate> Sift(Step& step, std::vector<ChannelId>* channels_before);
  std::span<const ChannelId> Judge(BatchPtr& batch, const Step& step);
  std::vector<std::uint64_t> DropWritten(Batch& batch);
  bool IsCheckpointDue(const Step& step) const;
  void Collect(bool hurry);
  void Announce();
  void Forget(const std::vector<ChannelId>& ids);
  bool HasWaitedEnough(const Step& step);

  ChannelDirectory& directory_;
  Sink& sink_;
  bool keeps_state_;
  bool skips_repeats_;
  bool lists_repeats_;
  bool keeps_ages_;
  ChannelRules rules_;
  Pipeline pipeline_;
  std::unique_ptr<Reviser> reviser_;  // Only for provisional output.
  ReleaseClock clock_;
  Receipts receipts_;
  Volumes volumes_;
  LiveAnalyses analyses_;
  InputMemory inputs_;
  MergeWatch merges_;
  FaultLog faults_;
  Output output_;
  bool live_ = false;
  bool replaying_ = false;
  Nanoseconds resumed_at_ = 0;
  std::uint64_t samples_resumed_ = 0;
  std::uint64_t samples_read_ = 0;
  std::uint64_t samples_repeated_ = 0;
  std::uint64_t repeated_batches_ = 0;
  bool warned_of_sequence_ = false;
  bool pressed_ = false;  // The longest delay leaves no time to wait for order.
  std::optional<Nanoseconds> waiting_since_;
  double checkpoint_seconds_ = 0;
  std::int64_t last_checkpoint_ = SteadyTime();
  Nanoseconds checkpoint_took_ = 0;
  bool checkpoint_failed_ = false;
  // Since that checkpoint.
  bool changed_ = false;
  bool urged_ = false;
  std::size_t rows_written_ = 0;
};

}  // namespace editq

#pragma once

#include <optional>
#include <vector>

#include "filter/analysis/live_analyses.h"
#include "filter/analysis/volumes.h"
#include "filter/config/config.h"
#include "filter/pipeline/pipeline.h"
#include "filter/pipeline/receipts.h"
#include "filter/pipeline/release_clock.h"
#include "filter/state/checkpoint.h"

namespace editq {

// All that lies between the readers and the writer. Files, sockets and Kafka each drive one, from
// one thread at a time.
class Engine {
 public:
  Engine(const Config& config, ChannelDirectory& directory);
  Engine(const Engine&) = delete;
  Engine& operator=(const Engine&) = delete;
  ~Engine();

  // `now` is given for live input, whose channels are then released by the clock.
  void Push(BatchPtr batch, std::optional<Nanoseconds> now);
  std::vector<ChannelId> Tick(Nanoseconds now) { return clock_.Tick(pipeline_, now); }
  // As Pipeline::Collect. The batches also get their derived samples, and feed the analyses.
  void Collect(std::vector<BatchPtr>& out, bool hurry);
  // Judges and collects all that is held.
  void Finish(std::vector<BatchPtr>& out);

  // What can be acknowledged once all that has been collected is written.
  std::vector<Ack> TakeAcks();

  // Starts the clock for channels that came from a checkpoint.
  void Resume(Nanoseconds now);
  // Takes the new checks and delay, and keeps every window.
  void Reconfigure(const Config& config);
  // Judges and collects what the channels hold, and then forgets them.
  void Forget(const std::vector<ChannelId>& ids, std::vector<BatchPtr>& out);

  Memory memory() { return {directory_, pipeline_, receipts_, analyses_}; }
  const ReleaseClock& clock() const { return clock_; }
  LiveAnalyses& analyses() { return analyses_; }
  const LiveAnalyses& analyses() const { return analyses_; }
  // What the configuration names, but the input has not had.
  std::vector<std::string> Unmatched() const;
  Receipts& receipts() { return receipts_; }
  const Receipts& receipts() const { return receipts_; }
  std::uint64_t repeated_batches() const { return repeated_batches_; }
  Pipeline& pipeline() { return pipeline_; }
  const Pipeline& pipeline() const { return pipeline_; }

 private:
  PlanSource Plans();

  ChannelDirectory& directory_;
  ChannelRules rules_;
  Pipeline pipeline_;
  ReleaseClock clock_;
  Receipts receipts_;
  Volumes volumes_;
  LiveAnalyses analyses_;
  std::uint64_t repeated_batches_ = 0;
};

}  // namespace editq

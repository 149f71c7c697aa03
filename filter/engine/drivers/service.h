#pragma once

#include <functional>
#include <memory>

#include "filter/engine/idle_sweep.h"
#include "filter/engine/sinks/file_sink.h"
#include "filter/engine/sinks/output_thread.h"
#include "filter/report/html/recent_samples.h"

namespace editq {

// The daemon's side of the engine: it judges what the inputs submit, encodes it for the output
// thread, and keeps the checkpoint. It belongs to one thread, apart from output() and
// the spool's size.
class Service final : private FileSink {
 public:
  struct Events {
    OutputThread::Events output;
    // Sees all that goes to the main output.
    std::function<void(const Writer::Head&, std::string_view)> encoded;
    // Sees each step's verdicts and events.
    std::function<void(Output&)> judged;
    // The spool can't be written, so the daemon must stop. It is called after each step from then.
    std::function<void(std::exception_ptr)> spool_failed;
  };

  Service(const Config& config, ChannelDirectory& directory, IdleSweep& sweep, Events events);

  // Judges and writes what the last run left in the spool. It comes before all input, so that a
  // run whose output is still full takes none. Returns false if the output has failed.
  bool Recover();
  void Advance(Step step);
  void Reload(const Config* config);
  // With a state folder, held samples go into the checkpoint unless the input has `ended`.
  void Stop(bool ended);
  // Waits until all is written.
  void Close() {
    output_->Close();
    Drain();
  }

  using FileSink::HurryAnalyses;
  using FileSink::spool_bytes;
  using FileSink::spool_full;
  // From any thread: the spool is full, and the checkpoint that would empty it has failed.
  bool spool_stuck() const { return checkpoint_failed_ && spool_full(); }

  Ledger LedgerWith(const RejectLog& log) const;
  const Engine& engine() const { return engine_; }
  // With those that are held. Only for a daemon that serves HTTP.
  RecentSamples Recent() const;
  const OutputThread& output() const { return *output_; }

 private:
  void Write(Output& output) override;
  void MentionUnmatched(const Step& step);
  void Checkpoint() { output_->Add({.checkpoint = state()->Draft(engine_.memory())}); }

  IdleSweep& sweep_;
  std::function<void(const Writer::Head&, std::string_view)> encoded_;
  std::function<void(Output&)> judged_;
  std::function<void(std::exception_ptr)> spool_failed_event_;
  Engine engine_;
  std::unique_ptr<OutputThread> output_;
  Writer writer_;
  bool keeps_recent_;
  bool repeats_failed_ = false;
  std::atomic<bool> checkpoint_failed_ = false;
  RecentSamples recent_;
  // When to say which settings match no channel; never, once that is done.
  std::optional<Nanoseconds> unmatched_due_;
};

}  // namespace editq

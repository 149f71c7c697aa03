#pragma once

#include <mutex>
#include <optional>

#include "filter/engine/engine.h"
#include "filter/engine/sinks/analysis_thread.h"
#include "filter/engine/sinks/output_file.h"
#include "filter/engine/spooled_steps.h"
#include "filter/state/state_folder.h"

namespace editq {

// What the sinks of `filter` and `serve` share: the state folder, and the files beside the main
// output.
class FileSink : public Sink {
 public:
  // From any thread: the analyses that are queued may no longer take their time.
  void HurryAnalyses();
  // These too are for any thread.
  std::size_t spool_bytes() const { return state_ ? state_->spool().bytes() : 0; }
  bool spool_full() const { return spool_bytes() >= most_spool_bytes_; }
  // Once the spool could not be written, nothing more may be acknowledged, and the run must end.
  std::exception_ptr spool_failure() const { return spool_failed_ ? spool_failure_ : nullptr; }

 protected:
  // Resumes the engine from its checkpoint, opens the files, and returns the main one. `patient` is
  // as for AnalysisThread. Throws UsageError if there are analyses, and nowhere to write them.
  OutputFile Open(const Config& config, Engine& engine, File::Mode mode, bool patient);
  // Gives `replay` the steps that the last run took after its checkpoint. It must follow Open.
  void Recover(Engine& engine, const std::function<void(Step)>& replay);
  // With output.sync, waits until the spool is on the disk.
  void SyncSpool();
  void WriteEvents(std::span<const Event> events);
  void WriteRepeats(std::string_view lines);
  void Reopen();
  // HurryAnalyses, once `stop` is set.
  void HurryAnalysesOn(const std::atomic<bool>& stop);
  // Waits until every result is written.
  void Drain();
  // Null if there is none.
  StateFolder* state() { return state_ ? &*state_ : nullptr; }

 private:
  void Analyse(const std::shared_ptr<const AnalysisOptions>& options, Window&& window) final;
  bool CanCheckpoint() const final { return state_ && !state_->drafted(); }
  bool NeedsCheckpoint() const final { return spool_bytes() >= most_spool_bytes_ / 2; }
  void KeepInput(const Step& step) final;
  void WithSpool(const std::function<void()>& action);

  std::optional<StateFolder> state_;
  std::optional<SpooledSteps> spooled_;
  std::size_t most_spool_bytes_ = SIZE_MAX;
  bool syncs_spool_ = false;
  bool spools_files_ = false;
  std::exception_ptr spool_failure_;
  std::atomic<bool> spool_failed_ = false;
  std::optional<OutputFile> events_file_;
  Writer::Head events_head_;
  std::optional<OutputFile> repeats_file_;
  std::mutex mutex_;
  std::optional<OutputFile> analysis_file_;
  std::optional<AnalysisThread> analyses_;
};

}  // namespace editq

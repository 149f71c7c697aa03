#pragma once

#include <mutex>
#include <optional>

#include "filter/engine/engine.h"
#include "filter/engine/sinks/analysis_thread.h"
#include "filter/engine/sinks/output_file.h"
#include "filter/state/state_folder.h"

namespace editq {

// What the sinks of `filter` and `serve` share: the state folder, and the files beside the main
// output.
class FileSink : public Sink {
 public:
  // From any thread: the analyses that are queued may no longer take their time.
  void HurryAnalyses();

 protected:
  // Resumes the engine from its checkpoint, opens the files, and returns the main one. `patient` is
  // as for AnalysisThread. Throws UsageError if there are analyses, and nowhere to write them.
  OutputFile Open(const Config& config, Engine& engine, File::Mode mode, bool patient);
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

  std::optional<StateFolder> state_;
  std::optional<OutputFile> events_file_;
  Writer::Head events_head_;
  std::optional<OutputFile> repeats_file_;
  std::mutex mutex_;
  std::optional<OutputFile> analysis_file_;
  std::optional<AnalysisThread> analyses_;
};

}  // namespace editq

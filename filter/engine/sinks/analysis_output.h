#pragma once

#include <mutex>
#include <optional>

#include "filter/engine/engine.h"
#include "filter/engine/sinks/analysis_thread.h"
#include "filter/engine/sinks/output_file.h"

namespace editq {

// The file that an engine's live analyses write to, if the configuration names one.
class AnalysisOutput {
 public:
  // Throws UsageError if there are analyses, and nowhere to write them.
  static void Check(const Config& config);

  AnalysisOutput(const Config& config, Engine& engine, File::Mode mode, bool patient);

  void Reopen();
  // Waits until every result is written.
  void Drain();

 private:
  std::mutex mutex_;
  std::optional<OutputFile> file_;
  std::optional<AnalysisThread> thread_;
};

}  // namespace editq

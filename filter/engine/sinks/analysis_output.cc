#include "filter/engine/sinks/analysis_output.h"

#include "filter/errors.h"

namespace editq {

void AnalysisOutput::Check(const Config& config) {
  if (config.analyses.empty()) return;
  if (config.analysis_path.empty() || config.analysis_path == config.output_path) {
    throw UsageError(
        "the analyses need an output of their own: give --analysis-output FILE, or analysis_path "
        "under [output]");
  }
}

AnalysisOutput::AnalysisOutput(const Config& config, Engine& engine, File::Mode mode,
                               bool patient) {
  if (config.analysis_path.empty()) return;
  file_.emplace(config.analysis_path, mode);
  const auto head =
      std::make_shared<const Writer::HeadText>(Writer::HeadText{config.analysis_format, ""});
  thread_.emplace(config.analysis_format, patient, [this, head](Bytes& bytes) {
    const std::scoped_lock lock(mutex_);
    file_->Write(head, bytes.view());
  });
  engine.analyses().SetSink(
      [this](auto options, Window window) { thread_->Add(std::move(options), std::move(window)); });
}

void AnalysisOutput::Reopen() {
  const std::scoped_lock lock(mutex_);
  if (file_) file_->Reopen();
}

void AnalysisOutput::Drain() {
  if (thread_) thread_->Drain();
}

}  // namespace editq

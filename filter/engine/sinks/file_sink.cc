#include "filter/engine/sinks/file_sink.h"

#include <fmt/core.h>

#include "filter/config/field_log_file.h"
#include "filter/errors.h"
#include "filter/io/log.h"

namespace editq {

OutputFile FileSink::Open(const Config& config, Engine& engine, File::Mode mode, bool patient) {
  if (!config.analyses.empty() &&
      (config.analysis_path.empty() || config.analysis_path == config.output_path)) {
    throw UsageError(
        "the analyses need an output of their own: give --analysis-output FILE, or analysis_path "
        "under [output]");
  }
  if (!config.events_path.empty() &&
      (config.events_path == config.output_path || config.events_path == config.analysis_path ||
       config.events_path == config.rejects_path)) {
    throw UsageError("the events need a file of their own: give --events another");
  }
  if (!config.repeats_path.empty() && std::ranges::count(config.Outputs(), config.repeats_path) > 1)
    throw UsageError("the repeats need a file of their own: give --repeats another");
  if (!config.state_path.empty()) {
    state_.emplace(config.state_path, config.serve.sync).Load(engine.memory());
    spooled_.emplace(state_->spool(), engine.memory().directory);
    most_spool_bytes_ = config.spool_bytes;
    syncs_spool_ = config.serve.sync;
    spools_files_ = config.input.stamp == Stamping::kArrival;
  }
  engine.Resume(0);
  OutputFile output(config.output_path, mode);
  if (config.output.format) output.Expect(*config.output.format);
  if (state_) output.Resume(state_->journal(), engine.memory().inputs.written);
  if (!config.events_path.empty()) {
    const bool as_log = config.events_as_log.value_or(Lower(config.events_path).ends_with(".csv"));
    events_head_ = std::make_shared<const Writer::HeadText>(Writer::HeadText{
        as_log ? Format::kTable : Format::kJsonl, std::string(as_log ? kFieldLogHead : "")});
    events_file_.emplace(config.events_path, mode).Expect(events_head_->format);
    if (as_log) events_file_->Write(events_head_, "");
  }
  if (!config.repeats_path.empty()) repeats_file_.emplace(config.repeats_path, mode);
  if (config.analysis_path.empty()) return output;
  analysis_file_.emplace(config.analysis_path, mode).Expect(config.analysis_format);
  const auto head =
      std::make_shared<const Writer::HeadText>(Writer::HeadText{config.analysis_format, ""});
  analyses_.emplace(config.analysis_format, patient, [this, head](Bytes& bytes) {
    const std::scoped_lock lock(mutex_);
    analysis_file_->Write(head, bytes.view());
  });
  return output;
}

void FileSink::Recover(Engine& engine, const std::function<void(Step)>& replay) {
  if (!spooled_) return;
  std::uint64_t samples = 0;
  try {
    spooled_->Recover(engine.memory().inputs.spool_segment, [&](Step step) {
      if (step.batch) samples += step.batch->values.size();
      replay(std::move(step));
    });
  } catch (const CheckpointError& error) {
    throw CheckpointError(fmt::format("the spool in {} is unusable, and is left as it is: {}",
                                      state_->path(), error.what()));
  }
  if (samples > 0) Inform(fmt::format("resumed {} from the spool", Counted(samples, "sample")));
}

void FileSink::WithSpool(const std::function<void()>& action) try {
  if (spooled_ && !spool_failed_) action();
} catch (const std::system_error&) {
  spool_failure_ = std::current_exception();
  spool_failed_ = true;
}

// A file that is read once, with its own times, gives the same rows when it is read again.
void FileSink::KeepInput(const Step& step) {
  if (step.now || spools_files_) WithSpool([&] { spooled_->Add(step); });
}

void FileSink::SyncSpool() {
  if (syncs_spool_) WithSpool([this] { state_->spool().Sync(); });
}

void FileSink::Analyse(const std::shared_ptr<const AnalysisOptions>& options, Window&& window) {
  if (analyses_) analyses_->Add(options, std::move(window));
}

void FileSink::WriteEvents(std::span<const Event> events) {
  if (!events_file_ || events.empty()) return;
  std::string lines;
  for (const Event& event : events) {
    if (events_head_->format == Format::kJsonl) {
      lines += EventJson(event) + "\n";
    } else if (!event.open && event.fault.reason != kMissingCheck) {
      lines += FieldLogRow(event);
    }
  }
  events_file_->Write(events_head_, lines);
}

void FileSink::WriteRepeats(std::string_view lines) {
  static const auto kHead =
      std::make_shared<const Writer::HeadText>(Writer::HeadText{Format::kJsonl, ""});
  if (repeats_file_ && !lines.empty()) repeats_file_->Write(kHead, lines);
}

void FileSink::Reopen() {
  if (repeats_file_) repeats_file_->Reopen();
  if (events_file_) events_file_->Reopen();
  const std::scoped_lock lock(mutex_);
  if (analysis_file_) analysis_file_->Reopen();
}

void FileSink::HurryAnalyses() {
  if (analyses_) analyses_->Hurry();
}

void FileSink::HurryAnalysesOn(const std::atomic<bool>& stop) {
  if (analyses_) analyses_->HurryOn(stop);
}

void FileSink::Drain() {
  if (analyses_) analyses_->Drain();
}

}  // namespace editq

#include "filter/engine/drivers/filter_run.h"

#include <thread>

namespace editq {
namespace {

// There are three stages, so more threads would only wait.
constexpr std::size_t kMostThreads = 3;

File::Mode WriteMode(const Config& config) {
  return config.state_path.empty() ? File::Mode::kReplace : File::Mode::kAppend;
}

}  // namespace

FilterRun::FilterRun(const Config& config, std::vector<std::string> paths)
    : config_(config),
      directory_(config.max_channels),
      feed_(std::move(paths), config.input, directory_, log_,
            {config.output_path, config.rejects_path, config.analysis_path, config.events_path}),
      output_(Open(config, engine_, WriteMode(config), true)),
      writer_(config.output, directory_, [this](const Writer::Head& head, Bytes& bytes) {
        output_.Write(head, bytes.view());
      }) {
  log_.Open(config.rejects_path, WriteMode(config));
  feed_.SetMaxDelay(config.max_delay_seconds);
}

void FilterRun::RecordFailure() {
  const std::scoped_lock lock(failure_mutex_);
  if (!failure_) failure_ = std::current_exception();
}

Step FilterRun::Read(bool stop) {
  Step step{.end = true};
  try {
    if (stop) feed_.Stop();
    if (!output_failed_) step = feed_.Next();
  } catch (const std::exception&) {
    RecordFailure();
  }
  step.interrupted = stop;
  if (step.now) step.forget = sweep_.Due(*step.now);
  return step;
}

// A file or a pipe has no way back to its sender, so the acknowledgements go nowhere.
void FilterRun::Write(Output& output) {
  if (output.checkpoint) judged_->checkpoint = state()->Draft(engine_.memory());
  judged_->output = std::move(output);
}

void FilterRun::Unload(Load& load) {
  for (const BatchPtr& batch : load.output.batches) writer_.Write(*batch);
  WriteEvents(load.output.events);
  sweep_.Free(load.output.forgotten);
  if (load.live) writer_.Flush();
  if (load.last) {
    writer_.Finish();
    Drain();
    // The last step is past the judging stage, so nothing else is using the engine.
    if (state() != nullptr) load.checkpoint = state()->Draft(engine_.memory());
  }
  if (!load.checkpoint) return;
  output_.Sync();
  state()->Commit(*load.checkpoint);
}

void FilterRun::Work(const std::atomic<bool>& stop) {
  for (;;) {
    const std::uint64_t ticket = next_ticket_++;
    std::optional<Step> step;
    reading_.Pass(ticket, [&] {
      if (!input_ended_) input_ended_ = step.emplace(Read(stop)).end;
    });
    if (!step) return;
    Load load{step->now.has_value(), step->end, {}, {}};
    const auto run_stage = [&](Turnstile& turnstile, const auto& stage) {
      turnstile.Pass(ticket, [&] {
        try {
          if (!output_failed_) stage();
        } catch (const std::exception&) {
          RecordFailure();
          output_failed_ = true;
        }
      });
    };
    run_stage(judging_, [&] {
      judged_ = &load;
      engine_.Advance(std::move(*step));
    });
    run_stage(writing_, [&] { Unload(load); });
  }
}

void FilterRun::Run(const std::atomic<bool>& stop) {
  {
    std::vector<std::jthread> helpers;
    while (helpers.size() + 1 < std::min(config_.threads, kMostThreads)) {
      helpers.emplace_back([&] { Work(stop); });
    }
    Work(stop);
  }
  if (failure_) std::rethrow_exception(failure_);
}

}  // namespace editq

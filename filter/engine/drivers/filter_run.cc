#include "filter/engine/drivers/filter_run.h"

#include <thread>

namespace editq {
namespace {

// There are three stages, so more threads would only wait.
constexpr std::size_t kMostThreads = 3;
// On a pipe, finished rows wait this long to keep the input's order before they go ahead.
constexpr Nanoseconds kOrderWait = kSecond / 10;

}  // namespace

FilterRun::FilterRun(const Config& config, std::vector<std::string> paths)
    : config_(config),
      directory_(config.max_channels),
      feed_(std::move(paths), config.input, directory_, log_,
            {config.output_path, config.rejects_path, config.analysis_path}),
      engine_(config, directory_),
      state_(OpenState()),
      output_(config.output_path, WriteMode()),
      analysis_output_(config, engine_, WriteMode(), true),
      writer_(config.output, directory_, [this](const Writer::Head& head, Bytes& bytes) {
        output_.Write(head, bytes.view());
      }) {
  log_.Open(config.rejects_path, WriteMode());
  feed_.SetMaxDelay(config.max_delay_seconds);
}

std::optional<StateFolder> FilterRun::OpenState() {
  if (config_.state_path.empty()) return std::nullopt;
  StateFolder state(config_.state_path);
  state.Load(engine_.memory());
  engine_.Resume(0);
  return state;
}

void FilterRun::RecordFailure() {
  const std::scoped_lock lock(failure_mutex_);
  if (!failure_) failure_ = std::current_exception();
}

FileFeed::Step FilterRun::Read(bool stop) {
  try {
    if (stop) feed_.Stop();
    if (!output_failed_) return feed_.Next();
  } catch (const std::exception&) {
    RecordFailure();
  }
  return {nullptr, {}, true, true};
}

bool FilterRun::ShouldHurry(const Load& load) {
  const FileFeed::Step& step = load.step;
  const Layout* waiting = engine_.pipeline().Waiting();
  if (waiting == nullptr || !step.now) {
    waiting_since_.reset();
    return false;
  }
  if (!waiting_since_ || (!load.judged.empty() && !step.idle)) waiting_since_ = step.now;
  // The rows of a wide table can't overtake one another anyway.
  const bool wide = waiting->format == Format::kTable && !waiting->keyed;
  const bool pressed = config_.max_delay_seconds.value_or(1) * kSecond < 5 * kOrderWait;
  return (step.idle && (wide || pressed)) || *step.now - *waiting_since_ >= kOrderWait;
}

void FilterRun::Judge(Load& load) {
  FileFeed::Step& step = load.step;
  if (step.batch) engine_.Push(std::move(step.batch), step.now);
  if (step.now) engine_.Tick(*step.now);
  if (step.end && !(state_ && load.interrupted)) engine_.Finish(load.judged);
  engine_.Collect(load.judged, false);
  const bool save =
      state_ && step.now && !step.end && !drafted_ &&
      static_cast<double>(*step.now - last_checkpoint_) >= config_.checkpoint_seconds * kSecond;
  if (step.end || save || ShouldHurry(load)) {
    engine_.Collect(load.judged, true);
    waiting_since_.reset();
  }
  engine_.TakeAcks();  // A file or a pipe has no way back to its sender.
  if (!save) return;
  drafted_ = true;
  last_checkpoint_ = *step.now;
  load.checkpoint = state_->Draft(engine_.memory());
}

void FilterRun::Write(Load& load) {
  for (const BatchPtr& batch : load.judged) writer_.Write(*batch);
  load.judged.clear();
  if (load.step.now) writer_.Flush();
  if (load.step.end) writer_.Finish();
  // The last step is past the judging stage, so nothing else is using the engine.
  if (load.step.end && !state_) engine_.analyses().Finish();
  if (load.step.end) analysis_output_.Drain();
  if (load.step.end && state_) load.checkpoint = state_->Draft(engine_.memory());
  if (!load.checkpoint) return;
  output_.Sync();
  state_->Commit(*load.checkpoint);
  load.checkpoint.reset();
  drafted_ = false;
}

void FilterRun::Work(const std::atomic<bool>& stop) {
  for (Load load; !load.step.end;) {
    const std::uint64_t ticket = next_ticket_++;
    {
      const Turnstile::Turn turn(reading_, ticket);
      if (input_ended_) return;
      load.interrupted = stop;
      load.step = Read(load.interrupted);
      input_ended_ = load.step.end;
    }
    const auto run_stage = [&](Turnstile& turnstile, const auto& stage) {
      const Turnstile::Turn turn(turnstile, ticket);
      try {
        if (!output_failed_) stage();
      } catch (const std::exception&) {
        RecordFailure();
        output_failed_ = true;
      }
    };
    run_stage(judging_, [&] { Judge(load); });
    run_stage(writing_, [&] { Write(load); });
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

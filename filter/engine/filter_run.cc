#include "filter/engine/filter_run.h"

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
            {config.output_path, config.rejects_path}),
      engine_(config, directory_),
      output_(config.output_path, File::Mode::kReplace),
      writer_(config.output, directory_, [this](Bytes& bytes) { output_.Write(bytes.view()); }) {
  log_.Open(config.rejects_path, File::Mode::kReplace);
  feed_.SetMaxDelay(config.max_delay_seconds);
}

void FilterRun::RecordFailure() {
  const std::scoped_lock lock(failure_mutex_);
  if (!failure_) failure_ = std::current_exception();
}

FileFeed::Step FilterRun::Read(const std::atomic<bool>& stop) {
  try {
    if (stop) feed_.Stop();
    if (!output_failed_) return feed_.Next();
  } catch (const std::exception&) {
    RecordFailure();
  }
  return {nullptr, {}, true, true};
}

void FilterRun::Judge(FileFeed::Step& step, std::vector<BatchPtr>& judged) {
  if (step.batch) engine_.Push(std::move(step.batch), step.now);
  if (step.end) {
    engine_.Finish(judged);
    return;
  }
  if (step.now) engine_.Tick(*step.now);
  engine_.Collect(judged, false);
  const Layout* waiting = engine_.pipeline().Waiting();
  if (waiting == nullptr || !step.now) {
    waiting_since_.reset();
    return;
  }
  if (!waiting_since_ || (!judged.empty() && !step.idle)) waiting_since_ = step.now;
  // The rows of a wide table can't overtake one another anyway.
  const bool wide = waiting->format == Format::kTable && !waiting->keyed;
  const bool pressed = config_.max_delay_seconds.value_or(1) * kSecond < 5 * kOrderWait;
  if ((step.idle && (wide || pressed)) || *step.now - *waiting_since_ >= kOrderWait) {
    engine_.Collect(judged, true);
    waiting_since_.reset();
  }
}

void FilterRun::Write(const FileFeed::Step& step, std::vector<BatchPtr>& judged) {
  for (const BatchPtr& batch : judged) writer_.Write(*batch);
  judged.clear();
  if (step.end) writer_.Finish();
  if (step.now) writer_.Flush();
}

void FilterRun::Work(const std::atomic<bool>& stop) {
  std::vector<BatchPtr> judged;
  for (FileFeed::Step step; !step.end;) {
    const std::uint64_t ticket = next_ticket_++;
    {
      const Turnstile::Turn turn(reading_, ticket);
      if (input_ended_) return;
      step = Read(stop);
      input_ended_ = step.end;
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
    run_stage(judging_, [&] { Judge(step, judged); });
    run_stage(writing_, [&] { Write(step, judged); });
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

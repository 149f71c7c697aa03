#include "filter/engine/drivers/filter_run.h"

#include <thread>

#include "filter/config/overwriting.h"
#include "filter/engine/sources/file_feed.h"
#include "filter/engine/sources/follower.h"

namespace editq {
namespace {

// There are three stages, and only part of one can be shared, so more threads would mostly wait.
constexpr std::size_t kMostThreads = 3;

File::Mode WriteMode(const Config& config) {
  return config.state_path.empty() ? File::Mode::kReplace : File::Mode::kAppend;
}

// Before any output is opened, and so perhaps emptied.
const Config* WithInputsChecked(const Config& config, std::vector<std::string> paths, bool follow) {
  if (paths.empty()) paths.emplace_back("-");
  follow ? RefuseOverwriting(paths, config.Outputs()) : RequireReadable(paths, config.Outputs());
  // A glob may match an output of an earlier run, but that must not be someone's data.
  for (const std::string& path : paths) {
    if (!follow || WriteMode(config) == File::Mode::kAppend) break;
    for (const FoundFile& file : FindFiles(path))
      RefuseOverwriting({&file.name, 1}, config.Outputs());
  }
  return &config;
}

}  // namespace

FilterRun::FilterRun(const Config& config, const std::vector<std::string>& paths, bool follow)
    : config_(*WithInputsChecked(config, paths, follow)),
      directory_(config.max_channels),
      output_(Open(config, engine_, WriteMode(config), true)),
      writer_(config.output, directory_, [this](const Writer::Head& head, Bytes& bytes) {
        output_.Write(head, bytes.view(), writer_.contents().keys);
        samples_written_ += writer_.contents().samples;
      }) {
  if (follow) {
    engine_.SkipRepeats();
    writer_.KeepOldestFirst();
  }
  // The spool may know of later places in the files than the checkpoint does.
  Recover(engine_, [this](Step step) {
    Load load{true, false, {}, {}};
    judged_ = &load;
    engine_.Replay(std::move(step));
    Unload(load);
  });
  feed_ = MakeFeed(paths, follow);
  log_.Open(config.rejects_path, WriteMode(config));
}

std::unique_ptr<Feed> FilterRun::MakeFeed(const std::vector<std::string>& paths, bool follow) {
  InputOptions options = config_.input;
  // What goes into a processor of Telegraf's and doesn't come out is lost.
  options.pass_unchecked = config_.output.format.value_or(Format::kInflux) == Format::kInflux;
  const bool resumable = state() != nullptr && !paths.empty() &&
                         std::ranges::all_of(paths, [](const std::string& path) {
                           return path != "-" && StatusOf(path);
                         });
  if (!follow && !resumable) {
    auto feed = std::make_unique<FileFeed>(paths, options, directory_, log_);
    feed->KeepClock();
    feed->SetLayoutWait(config_.LayoutWait());
    if (state() != nullptr) feed->Remember(engine_.sources());
    return feed;
  }
  options.shared = follow && (paths.size() > 1 || IsGlob(paths[0]));
  std::vector<Source> sources;
  for (const std::string& path : paths)
    sources.push_back({.kind = Source::Kind::kFollow, .files = path, .input = options});
  return std::make_unique<Follower>(std::move(sources), config_.Outputs(), engine_.sources(),
                                    directory_, log_,
                                    follow ? Follower::Mode::kLive : Follower::Mode::kOnce);
}

void FilterRun::RecordFailure() {
  const std::scoped_lock lock(failure_mutex_);
  if (!failure_) failure_ = std::current_exception();
}

Step FilterRun::Read(bool stop) {
  Step step{.end = true};
  try {
    if (stop || spool_failure()) feed_->Stop();
    if (!output_failed_) step = feed_->Next();
  } catch (const std::exception&) {
    RecordFailure();
  }
  step.interrupted = stop || spool_failure();
  if (step.now) step.forget = sweep_.Due(*step.now);
  return step;
}

// A file or a pipe has no way back to its sender, so the acknowledgements go nowhere.
void FilterRun::Write(Output& output) {
  if (output.checkpoint) judged_->checkpoint = state()->Draft(engine_.memory());
  judged_->output = std::move(output);
}

void FilterRun::Unload(Load& load) {
  for (std::size_t i = 0; i < load.output.batches.size(); ++i)
    writer_.Write(*load.output.batches[i], load.output.KeysOf(i));
  WriteEvents(load.output.events);
  WriteRepeats(load.output.repeats);
  sweep_.Free(load.output.forgotten);
  if (load.live) writer_.Flush();
  if (load.last || load.checkpoint) writer_.Finish();
  if (load.last) {
    Drain();
    // The last step is past the judging stage, so nothing else is using the engine.
    if (state() != nullptr) load.checkpoint = state()->Draft(engine_.memory());
  }
  if (!load.checkpoint) return;
  output_.Sync();
  state()->Commit(*load.checkpoint);
}

void FilterRun::Work(const std::atomic<bool>& stop, Crew& crew, std::size_t thread) {
  const auto help = [&] { return crew.Help(thread); };
  for (;;) {
    const std::uint64_t ticket = next_ticket_++;
    std::optional<Step> step;
    reading_.Pass(ticket, help, [&] {
      if (!input_ended_) input_ended_ = step.emplace(Read(stop)).end;
    });
    if (!step) return;
    Load load{step->now.has_value(), step->end, {}, {}};
    const auto run_stage = [&](Turnstile& turnstile, const auto& stage) {
      turnstile.Pass(ticket, help, [&] {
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
  HurryAnalysesOn(stop);
  const std::size_t threads = std::min(config_.threads, kMostThreads);
  Crew crew(threads);
  if (threads > 1) engine_.pipeline().ShareWith(&crew);
  {
    std::vector<std::jthread> helpers;
    for (std::size_t i = 1; i < threads; ++i) helpers.emplace_back([&, i] { Work(stop, crew, i); });
    Work(stop, crew, 0);
  }
  engine_.pipeline().ShareWith(nullptr);
  if (spool_failure()) std::rethrow_exception(spool_failure());
  if (failure_) std::rethrow_exception(failure_);
}

}  // namespace editq

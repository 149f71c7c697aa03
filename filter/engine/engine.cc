#include "filter/engine/engine.h"

#include <algorithm>

#include "filter/report/summary.h"

namespace editq {
namespace {

// At Pace::kSoon, finished rows wait this long to keep the input's order before they go ahead.
constexpr Nanoseconds kOrderWait = kSecond / 10;

}  // namespace

Engine::Engine(const Config& config, ChannelDirectory& directory, Sink& sink)
    : directory_(directory),
      sink_(sink),
      keeps_state_(!config.state_path.empty()),
      rules_(config.channels),
      pipeline_(Plans()),
      volumes_(config.volumes, directory),
      analyses_(directory) {
  analyses_.SetSink(
      [this](const auto& options, Window window) { sink_.Analyse(options, std::move(window)); });
  Configure(config);
}

Releases Engine::Advance(Step step) {
  live_ = live_ || step.now;
  changed_ = changed_ || step.batch || !step.forget.empty();
  if (step.batch) Push(std::move(step.batch), step.now);
  Releases released;
  if (step.tick) released = clock_.Tick(pipeline_, *step.now);
  if (!step.forget.empty()) Forget(step.forget);
  if (step.end && !(step.interrupted && keeps_state_)) pipeline_.FlushAll();
  Collect(step.end || step.pace == Pace::kAtOnce);

  changed_ = changed_ || !output_.batches.empty() || !pipeline_.changes().empty();
  output_.checkpoint =
      step.tick && !step.end && changed_ && sink_.CanCheckpoint() &&
      static_cast<double>(SteadyTime() - last_checkpoint_) >= checkpoint_seconds_ * kSecond;
  if (output_.checkpoint || HasWaitedEnough(step)) Collect(true);
  if (step.end && !keeps_state_) {
    for (const ChannelId id : pipeline_.channels().Ids()) pipeline_.CloseFaults(id);
  }
  Announce();
  // The next run will close them, but this one's reader should know.
  if (step.end && !live_) std::ranges::move(OpenFaults(), std::back_inserter(output_.events));
  receipts_.Collect(pipeline_, output_.acks);
  const bool due = output_.checkpoint;
  sink_.Write(output_);
  if (due) last_checkpoint_ = SteadyTime();
  if (output_.checkpoint) changed_ = false;
  output_ = {};
  if (step.end && !keeps_state_) analyses_.Finish();
  return released;
}

PlanSource Engine::Plans() {
  return [this](ChannelId id) { return rules_.PlanFor(directory_, id); };
}

void Engine::Push(BatchPtr batch, std::optional<Nanoseconds> now) {
  const std::optional<Receipt> receipt = std::move(batch->receipt);
  if (receipt && receipts_.IsRepeat(*receipt)) {
    ++repeated_batches_;
    batch->Clear();
  }
  const std::span<const ChannelId> ids = pipeline_.Push(std::move(batch));
  if (now) clock_.Heard(ids, pipeline_, *now);
  if (receipt) receipts_.Accept(*receipt, ids, pipeline_);
}

void Engine::Collect(bool hurry) {
  const std::size_t before = output_.batches.size();
  pipeline_.Collect(output_.batches, hurry);
  if (hurry) waiting_since_.reset();
  for (const BatchPtr& batch : std::span(output_.batches).subspan(before)) {
    volumes_.Derive(*batch);
    analyses_.Add(*batch);
  }
}

// In a file, nobody needs to hear of a fault before it is over.
void Engine::Announce() {
  for (const auto& [id, fault, open] : pipeline_.changes()) {
    if (open && !live_) continue;
    output_.events.push_back(EventOf(id, directory_, fault, open));
    if (!open) faults_.Add(output_.events.back());
  }
  pipeline_.changes().clear();
}

std::vector<Event> Engine::OpenFaults() const {
  std::vector<Event> events;
  for (const ChannelId id : pipeline_.channels().Ids()) {
    for (const FaultWatch::Open& open : pipeline_.channels().Find(id)->state().watch.open) {
      if (open.announced) events.push_back(EventOf(id, directory_, open.fault, true));
    }
  }
  return events;
}

std::vector<std::string> Engine::FaultLines() const {
  constexpr std::size_t kMostListed = 5;
  std::vector<Event> events = OpenFaults();
  const std::size_t count = events.size() + faults_.count();
  if (count == 0) return {};
  events.insert(events.end(), faults_.longest().begin(), faults_.longest().end());
  std::ranges::stable_sort(events, std::greater(), [](const Event& e) { return e.fault.samples; });
  std::vector<std::string> lines{
      Counted(count, "lasting fault") +
      (count > kMostListed ? ", which --events FILE lists. The longest:" : ":")};
  for (std::size_t i = 0; i < std::min(count, kMostListed); ++i)
    lines.push_back("  " + EventText(events[i]));
  return lines;
}

bool Engine::HasWaitedEnough(const Step& step) {
  const Layout* waiting = pipeline_.Waiting();
  if (waiting == nullptr || step.pace != Pace::kSoon) {
    waiting_since_.reset();
    return false;
  }
  if (!waiting_since_ || (!output_.batches.empty() && !step.idle)) waiting_since_ = step.now;
  // The rows of a wide table can't overtake one another anyway.
  const bool wide = waiting->format == Format::kTable && !waiting->keyed;
  return (step.idle && (wide || pressed_)) || *step.now - *waiting_since_ >= kOrderWait;
}

void Engine::Resume(Nanoseconds now) { clock_.Heard(pipeline_.channels().Ids(), pipeline_, now); }

void Engine::Reconfigure(const Config& config) {
  rules_ = config.channels;
  pipeline_.Reconfigure(Plans());
  volumes_.Recalibrate(config.volumes);
  Configure(config);
}

void Engine::Configure(const Config& config) {
  analyses_.Configure(config.analyses);
  clock_.SetMaxDelay(config.max_delay_seconds);
  pressed_ = config.max_delay_seconds.value_or(1) * kSecond < 5 * kOrderWait;
  checkpoint_seconds_ = config.checkpoint_seconds;
}

void Engine::Forget(const std::vector<ChannelId>& ids) {
  for (const ChannelId id : ids) pipeline_.Flush(id);
  Collect(true);
  // Their last rows may wait for other channels' verdicts.
  if (std::ranges::any_of(ids,
                          [&](ChannelId id) { return pipeline_.parked().Front(id) != nullptr; })) {
    pipeline_.FlushAll();
    Collect(true);
  }
  receipts_.Prune(pipeline_);
  volumes_.watch().ForgetNumbers();
  analyses_.watch().ForgetNumbers();
  for (const ChannelId id : ids) {
    pipeline_.CloseFaults(id);
    pipeline_.channels().Close(id);
    clock_.Forget(id);
    output_.forgotten.push_back(id);
  }
}

std::string Engine::Summary(const RejectLog& log) const {
  return SummaryLine(pipeline_.tally(), pipeline_.channels().size(), log.rejects(), log.flaws());
}

std::vector<std::string> Engine::Unmatched() const {
  std::vector<std::string> messages;
  for (const ChannelRules::Rule& rule : rules_.rules()) {
    if (!rule.used) messages.push_back(rule.place + ": no channel matched " + Quoted(rule.glob));
  }
  for (const std::vector<std::string>& names :
       {volumes_.watch().Unseen(), analyses_.watch().Unseen()}) {
    for (const std::string& name : names)
      messages.push_back("an analysis or a volume needs the channel " + Quoted(name) +
                         ", which never came");
  }
  return messages;
}

}  // namespace editq

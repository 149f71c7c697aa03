#include "filter/engine/engine.h"

#include <fmt/core.h>

#include <algorithm>
#include <numeric>

#include "filter/delivery/drop_rows.h"
#include "filter/delivery/late_rows.h"
#include "filter/io/log.h"

namespace editq {
namespace {

// At Pace::kSoon, finished rows wait this long to keep the input's order before they go ahead.
constexpr Nanoseconds kOrderWait = kSecond / 10;
// A checkpoint before its time waits at least this long, and this many times what the last took.
constexpr Nanoseconds kShortestCheckpointPause = kSecond / 10;
constexpr Nanoseconds kPausePerCheckpoint = 50;
constexpr Nanoseconds kPauseAfterFailure = kSecond;
constexpr std::size_t kJournalRowsPerChannel = 100;

}  // namespace

Engine::Engine(const Config& config, ChannelDirectory& directory, Sink& sink)
    : directory_(directory),
      sink_(sink),
      keeps_state_(!config.state_path.empty()),
      skips_repeats_(keeps_state_),
      lists_repeats_(!config.repeats_path.empty()),
      keeps_ages_(keeps_state_ || config.kafka),
      rules_(config.channels),
      pipeline_(Plans()),
      reviser_(config.output.provisional ? std::make_unique<Reviser>(pipeline_) : nullptr),
      volumes_(config.volumes, directory),
      analyses_(directory),
      inputs_(directory),
      merges_(directory) {
  analyses_.SetSink(
      [this](const auto& options, Window window) { sink_.Analyse(options, std::move(window)); });
  if (reviser_) clock_.ReleaseNothing();
  Configure(config);
}

Releases Engine::Advance(Step step) {
  live_ = live_ || step.now;
  changed_ = changed_ || step.batch || !step.forget.empty() || !step.news.empty();
  if (step.batch) {
    (replaying_ ? samples_resumed_ : samples_read_) += step.batch->values.size();
    if (step.batch->receipt && receipts_.IsRepeat(*step.batch->receipt)) SkipBatch(step);
  }
  if (!replaying_) sink_.KeepInput(step);
  if (step.batch) Push(step);
  Learn(step.news);
  Releases released;
  if (step.tick) released = clock_.Tick(pipeline_, *step.now);
  if (!step.forget.empty()) Forget(step.forget);
  if (step.end && !(step.interrupted && keeps_state_)) pipeline_.FlushAll();
  Collect(step.end || step.pace == Pace::kAtOnce);

  changed_ = changed_ || !output_.batches.empty() || !pipeline_.changes().empty();
  output_.checkpoint = IsCheckpointDue(step);
  if (output_.checkpoint || HasWaitedEnough(step)) Collect(true);
  if (step.end && !keeps_state_) {
    for (const ChannelId id : pipeline_.channels().Ids()) pipeline_.CloseFaults(id);
  }
  Announce();
  std::ranges::move(step.events, std::back_inserter(output_.events));
  // The next run will close them, but this one's reader should know.
  if (step.end && !live_) std::ranges::move(OpenFaults(), std::back_inserter(output_.events));
  // A provisional verdict may be open for days, and its sender need wait only until it is safe.
  if (reviser_ && !keeps_state_) receipts_.Forgive();
  receipts_.Collect(pipeline_, output_.acks);
  urged_ = urged_ || (reviser_ && receipts_.waiting());
  const bool due = output_.checkpoint;
  const std::int64_t began = due ? SteadyTime() : 0;
  sink_.Write(output_);
  if (due) {
    last_checkpoint_ = SteadyTime();
    checkpoint_took_ = last_checkpoint_ - began;
    checkpoint_failed_ = !output_.checkpoint;
    urged_ = false;
    rows_written_ = 0;
  }
  if (output_.checkpoint) changed_ = false;
  if (output_.checkpoint && reviser_) receipts_.Forgive();
  output_ = {};
  if (step.end && !keeps_state_) analyses_.Finish();
  return released;
}

void Engine::Replay(Step step) {
  replaying_ = true;
  step.pace = Pace::kAtOnce;
  Advance(std::move(step));
  replaying_ = false;
  urged_ = true;
}

PlanSource Engine::Plans() {
  return [this](ChannelId id) { return rules_.PlanFor(directory_, id); };
}

bool Engine::IsCheckpointDue(const Step& step) const {
  // A checkpoint stands for all of the spool, and so must wait until that has been replayed.
  if (step.end || replaying_ || !sink_.CanCheckpoint()) return false;
  if (sink_.NeedsCheckpoint())
    return !checkpoint_failed_ || SteadyTime() - last_checkpoint_ >= kPauseAfterFailure;
  if (!changed_) return false;
  if (rows_written_ > kMostJournalRows + kJournalRowsPerChannel * pipeline_.channels().size())
    return true;
  if (!step.tick) return false;
  const Nanoseconds waited = SteadyTime() - last_checkpoint_;
  return static_cast<double>(waited) >= checkpoint_seconds_ * kSecond ||
         (urged_ && waited >= kShortestCheckpointPause + kPausePerCheckpoint * checkpoint_took_);
}

void Engine::Learn(std::vector<SourceNews>& news) {
  if (!keeps_state_) return;
  for (auto& [key, mark, urgent] : news) {
    urged_ = urged_ || urgent;
    if (mark) {
      inputs_.sources[key] = std::move(*mark);
    } else {
      inputs_.sources.erase(key);
    }
  }
}

// The protocol says that the number decides, so a sender that has reused one can only be told on.
void Engine::SkipBatch(Step& step) {
  Batch& batch = *step.batch;
  const Receipt& receipt = *batch.receipt;
  if (batch.values.empty()) return;
  const ChannelFilter* filter = pipeline_.channels().Find(batch.channels[0]);
  if ((filter == nullptr || batch.rows[0].time > filter->state().last_time) &&
      !std::exchange(warned_of_sequence_, true)) {
    Say(fmt::format(
        "batch {} of the sender {} is left out as a repeat, though its samples look new. A sender "
        "that counts from 1 again needs a new name",
        receipt.sequence, Quoted(IsAnonymous(receipt.sender) ? "" : receipt.sender)));
  }
  ++repeated_batches_;
  std::vector<std::uint32_t> rows(batch.rows.size());
  std::iota(rows.begin(), rows.end(), 0U);
  SkipRows(step, rows);
}

void Engine::SkipRows(Step& step, std::span<const std::uint32_t> rows) {
  Batch& batch = *step.batch;
  for (const std::uint32_t row : rows.first(lists_repeats_ && !replaying_ ? rows.size() : 0)) {
    output_.repeats +=
        RepeatLine(batch, batch.rows[row], step.origin ? step.origin->name : "", directory_);
  }
  samples_repeated_ += DropRows(batch, rows);
}

// Takes the repeats out of the step's batch, and returns the fates of the rows that it had. If
// there are repeats, the channels that it had go into `channels_before`.
std::vector<RowFate> Engine::Sift(Step& step, std::vector<ChannelId>* channels_before) {
  SiftedRows sifted = inputs_.rows.Sift(*step.batch, *step.origin);
  std::vector<std::uint32_t> repeats;
  for (std::uint32_t row = 0; row < sifted.fates.size(); ++row) {
    if (sifted.fates[row] == RowFate::kRepeat) repeats.push_back(row);
  }
  if (channels_before != nullptr && !repeats.empty())
    channels_before->assign(step.batch->channels.begin(), step.batch->channels.end());
  SkipRows(step, repeats);
  for (BatchPtr& batch : sifted.recovered) {
    // They were counted as repeats, by this run or by the one that made the checkpoint.
    const std::uint64_t counted = std::min<std::uint64_t>(batch->values.size(), samples_repeated_);
    samples_repeated_ -= counted;
    samples_resumed_ += batch->values.size() - counted;
    Judge(batch, step);
  }
  return std::move(sifted.fates);
}

// Returns the batch's channels, perhaps with repeats.
std::span<const ChannelId> Engine::Judge(BatchPtr& batch, const Step& step) {
  if (reviser_) reviser_->Push(*batch);
  const std::span<const ChannelId> ids =
      reviser_ ? batch->channels : pipeline_.Push(std::move(batch));
  if (step.now) clock_.Heard(ids, pipeline_, *step.now);
  if (replaying_) clock_.Heard(ids, pipeline_, resumed_at_);
  if (keeps_ages_ && !replaying_) {
    const Nanoseconds now = WallTime();
    for (const ChannelId id : ids) inputs_.Hear(id, now);
  }
  return ids;
}

void Engine::Push(Step& step) {
  Batch& batch = *step.batch;
  ChannelSet& channels = pipeline_.channels();
  const std::optional<Receipt> receipt = std::exchange(batch.receipt, std::nullopt);
  const std::size_t rows = batch.rows.size();
  // A repeat is acknowledged only when its first copy, which may still be held, is written.
  std::vector<ChannelId> owed;
  std::vector<RowFate> fates;
  if (step.origin && skips_repeats_) fates = Sift(step, receipt ? &owed : nullptr);
  if (step.origin && batch.rows.size() == rows) merges_.See(batch, step.origin, channels);
  const LateRowFlags flags(batch, fates, channels);
  std::span<const ChannelId> ids = Judge(step.batch, step);
  if (!receipt) return;
  if (!owed.empty()) {
    std::ranges::sort(owed);
    owed.erase(std::unique(owed.begin(), owed.end()), owed.end());
    std::erase_if(owed, [&](ChannelId id) { return channels.Find(id) == nullptr; });
    ids = owed;
  }
  receipts_.Accept(*receipt, ids, pipeline_);
}

// Takes out the rows that were written before a crash, and returns the keys of the rest.
std::vector<std::uint64_t> Engine::DropWritten(Batch& batch) {
  std::vector<std::uint64_t> keys;
  keys.reserve(batch.rows.size());
  std::vector<std::uint32_t> written;
  const auto key_of = [&](const Row& row) {
    return row.cell_count == 0 ? RowKeys::OfText(batch.TextOf(row)) : inputs_.keys.Of(batch, row);
  };
  for (std::uint32_t i = 0; i < batch.rows.size(); ++i) {
    const std::uint64_t key = key_of(batch.rows[i]) ^ RowKeys::OfRevision(batch, batch.rows[i]);
    inputs_.written.Take(key) ? written.push_back(i) : keys.push_back(key);
  }
  samples_repeated_ += DropRows(batch, written);
  rows_written_ += keys.size();
  return keys;
}

void Engine::Collect(bool hurry) {
  const std::size_t before = output_.batches.size();
  const std::size_t settled_before = output_.settled.size();
  reviser_ ? reviser_->Collect(output_.batches, output_.settled)
           : pipeline_.Collect(output_.batches, hurry);
  for (const BatchPtr& batch : std::span(output_.settled).subspan(settled_before)) {
    volumes_.Derive(*batch);
    analyses_.Add(*batch);
  }
  if (hurry) waiting_since_.reset();
  for (const BatchPtr& batch : std::span(output_.batches).subspan(before)) {
    volumes_.Derive(*batch);
    if (!reviser_) analyses_.Add(*batch);
    if (keeps_state_) output_.keys.push_back(DropWritten(*batch));
  }
}

// In a file, nobody needs to hear of a fault before it is over.
void Engine::Announce() {
  for (const auto& [id, fault, open] : pipeline_.changes()) {
    if (open && !live_) continue;
    output_.events.push_back(EventOf(id, directory_, fault, open));
    if (!open && fault.reason != 0) faults_.Add(output_.events.back());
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

void Engine::Resume(Nanoseconds now) {
  resumed_at_ = now;
  samples_resumed_ = reviser_ ? reviser_->unwritten() : pipeline_.pending();
  clock_.Heard(pipeline_.channels().Ids(), pipeline_, now);
}

Nanoseconds Engine::AgeOf(ChannelId id, Nanoseconds now) const {
  const Nanoseconds heard = clock_.LastHeard(id).value_or(now);
  const bool earlier_run = heard == resumed_at_ && inputs_.Heard(id) > 0;
  return std::max<Nanoseconds>(0, earlier_run ? WallTime() - inputs_.Heard(id) : now - heard);
}

Ledger Engine::LedgerWith(const RejectLog& log, std::uint64_t written, std::uint64_t queued) const {
  const std::uint64_t rejects = log.rejects();
  Ledger ledger{samples_read_ + rejects, samples_resumed_, written, queued, rejects,
                samples_repeated_};
  if (reviser_) ledger.held += reviser_->unwritten();
  for (const ChannelId id : reviser_ ? std::vector<ChannelId>() : pipeline_.channels().Ids()) {
    const ChannelState& state = pipeline_.channels().Find(id)->state();
    ledger.held += state.pushed - state.taken;
  }
  return ledger;
}

BatchPtr Engine::HeldSamples(ChannelId channels, std::size_t most_of_each) const {
  BatchPtr batch = NewBatch(LayoutOf(Format::kProto));
  for (ChannelId id = 0; id < channels; ++id) {
    const ChannelFilter* filter = pipeline_.channels().Find(id);
    const Reviser::Track* track = reviser_ ? reviser_->Find(id) : nullptr;
    SampleNumber place = 0;
    for (ParkedRow* row = pipeline_.parked().Front(id); row != nullptr;
         row = row->CellOf(id).next, ++place) {
      const SampleNumber sample = filter->state().taken + place;
      if (filter->state().pushed - sample > most_of_each) continue;
      Verdict verdict = track != nullptr ? track->drafts[place].verdict : filter->Peek(sample);
      if (track == nullptr && place >= filter->ready()) verdict.skipped = kValueChecks;
      batch->AddCell(id, row->CellOf(id).value, {});
      batch->EndRow(row->time, 0, 0, 0);
      batch->AddVerdict(verdict);
    }
  }
  return batch;
}

void Engine::Reconfigure(const Config& config) {
  Collect(true);
  rules_ = config.channels;
  // What the output is needs a restart to change.
  OutputOptions output = config.output;
  output.provisional = reviser_ != nullptr;
  rules_.SetOutput(output);
  pipeline_.Reconfigure(Plans());
  if (reviser_) reviser_->Reconfigure();
  volumes_.Recalibrate(config.volumes);
  Configure(config);
}

void Engine::Configure(const Config& config) {
  pipeline_.CrossCheck(config.cross, directory_);
  analyses_.Configure(config.analyses);
  clock_.SetMaxDelay(config.max_delay_seconds);
  pressed_ = config.max_delay_seconds.value_or(1) * kSecond < 5 * kOrderWait;
  checkpoint_seconds_ = config.checkpoint_seconds;
  inputs_.rows.SetCapacity(config.remembered_rows);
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
    pipeline_.Close(id);
    if (reviser_) reviser_->Forget(id);
    clock_.Forget(id);
    merges_.Forget(id);
    output_.forgotten.push_back(id);
  }
  inputs_.Forget(ids);
  // A replay of the spool forgets nothing, and might then pass the limit of channels.
  urged_ = true;
}

std::string Engine::Summary(const RejectLog& log) const {
  return SummaryLine(pipeline_.tally(), pipeline_.channels().size(), log.rejects(), log.flaws()) +
         (reviser_ ? "; " + Counted(revisions(), "revision") : "");
}

std::vector<std::string> Engine::Unmatched() const {
  std::vector<std::string> messages;
  for (const ChannelRules::Rule& rule : rules_.rules()) {
    if (!rule.used) messages.push_back(rule.place + ": no channel matched " + Quoted(rule.glob));
  }
  if (const CrossChecks* cross = pipeline_.cross_checks())
    std::ranges::move(cross->Unmatched(), std::back_inserter(messages));
  std::vector<std::string> names = volumes_.watch().Unseen();
  std::ranges::move(analyses_.watch().Unseen(), std::back_inserter(names));
  // They see a channel only once it has verdicts.
  for (const ChannelId id : names.empty() ? std::vector<ChannelId>() : pipeline_.channels().Ids())
    std::erase(names, ToUtf8(directory_.Name(id)));
  for (const std::string& name : names) {
    messages.push_back("an analysis or a volume needs the channel " + Quoted(name) +
                       ", which never came");
  }
  return messages;
}

}  // namespace editq

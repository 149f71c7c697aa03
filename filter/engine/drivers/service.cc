#include "filter/engine/drivers/service.h"

#include <fmt/core.h>

#include "filter/io/log.h"

namespace editq {
namespace {

// From the first samples, or a reload, the other stations have this long to be heard.
constexpr Nanoseconds kUnmatchedWait = 5 * kSecond;
constexpr std::size_t kMostQueuedInRecovery = std::size_t{4} << 20U;

}  // namespace

Service::Service(const Config& config, ChannelDirectory& directory, IdleSweep& sweep, Events events)
    : sweep_(sweep),
      encoded_(std::move(events.encoded)),
      judged_(std::move(events.judged)),
      spool_failed_event_(std::move(events.spool_failed)),
      engine_(config, directory, *this),
      writer_(config.output, directory,
              [this](const Writer::Head& head, Bytes& bytes) {
                encoded_(head, bytes.view());
                OutputThread::Job job{.head = head, .bytes = output_->SpareBuffer()};
                job.bytes.swap(bytes);
                job.contents = std::move(writer_.contents());
                output_->Add(std::move(job));
              }),
      keeps_recent_(config.serve.http.has_value()) {
  OutputFile file = Open(config, engine_, File::Mode::kAppend, false);
  engine_.SkipRepeats();
  writer_.KeepOldestFirst();
  // Which sender comes first is chance, and a refusal then would lose what it has sent.
  if (const std::optional<Format> held = file.HeldFormat()) writer_.Continue(*held);
  output_ = std::make_unique<OutputThread>(std::move(file), state(), config.serve.sync,
                                           std::move(events.output));
}

bool Service::Recover() {
  FileSink::Recover(engine_, [this](Step step) {
    if (output_->AwaitAtMost(kMostQueuedInRecovery)) engine_.Replay(std::move(step));
  });
  return output_->AwaitAtMost(0);
}

void Service::Advance(Step step) {
  step.pace = Pace::kAtOnce;
  MentionUnmatched(step);
  const std::function<void(bool)> confirm = std::move(step.confirm);
  engine_.Advance(std::move(step));
  if (confirm) {
    SyncSpool();
    confirm(state() != nullptr ? !spool_failure() : !output_->failed());
  }
  if (spool_failure()) spool_failed_event_(spool_failure());
}

void Service::MentionUnmatched(const Step& step) {
  if (!step.tick || engine_.pipeline().channels().size() == 0) return;
  if (!unmatched_due_) unmatched_due_ = *step.now + kUnmatchedWait;
  if (*step.now < *unmatched_due_) return;
  unmatched_due_ = INT64_MAX;
  for (const std::string& message : engine_.Unmatched()) Say("so far, " + message);
}

Ledger Service::LedgerWith(const RejectLog& log) const {
  const std::uint64_t written = output_->samples_written();
  return engine_.LedgerWith(log, written, output_->samples_added() - written);
}

RecentSamples Service::Recent() const {
  RecentSamples recent = recent_;
  recent.Add(*engine_.HeldSamples(RecentSamples::kChannels, RecentSamples::kSamples));
  return recent;
}

void Service::Write(Output& output) {
  for (std::size_t i = 0; i < output.batches.size(); ++i)
    writer_.Write(*output.batches[i], output.KeysOf(i));
  writer_.Flush();
  judged_(output);
  for (const auto* batches : {&output.batches, &output.settled}) {
    for (const BatchPtr& batch : *batches) {
      if (keeps_recent_ && batch->revisions.empty()) recent_.Add(*batch);
    }
  }
  try {
    WriteEvents(output.events);
  } catch (const std::runtime_error& error) {
    Say(fmt::format("{}; the verdicts go on without {}", error.what(),
                    Counted(output.events.size(), "event")));
  }
  try {
    WriteRepeats(output.repeats);
  } catch (const std::runtime_error& error) {
    if (!std::exchange(repeats_failed_, true))
      Say(fmt::format("{}; the verdicts go on, and some repeats are only counted", error.what()));
  }
  if (!output.acks.empty()) output_->Add({.acks = std::move(output.acks)});
  for (const ChannelId id : output.forgotten) recent_.Forget(id);
  sweep_.Free(output.forgotten);
  if (!output.checkpoint) return;
  try {
    Checkpoint();
  } catch (const std::system_error& error) {
    if (!spool_stuck()) Say(fmt::format("no checkpoint this time: {}", error.what()));
    output.checkpoint = false;
  }
  checkpoint_failed_ = !output.checkpoint;
}

void Service::Reload(const Config* config) {
  if (config != nullptr) engine_.Reconfigure(*config);
  unmatched_due_.reset();
  output_->Add({.reopen = true});
  Reopen();
  Advance({});
}

void Service::Stop(bool ended) {
  Advance({.end = true, .interrupted = !ended});
  try {
    // An earlier draft may still be queued under the same name.
    if (state() != nullptr && output_->AwaitCheckpoint()) Checkpoint();
  } catch (const std::system_error&) {
    // What can't be kept must be written.
    Advance({.end = true});
    throw;
  }
}

}  // namespace editq

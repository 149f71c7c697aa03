#include "filter/engine/drivers/service.h"

#include <fmt/core.h>

#include "filter/io/clock.h"
#include "filter/io/log.h"

namespace editq {

Service::Service(const Config& config, ChannelDirectory& directory, Events events)
    : directory_(directory),
      encoded_(std::move(events.encoded)),
      engine_(config, directory),
      checkpoint_seconds_(config.checkpoint_seconds),
      last_checkpoint_(SteadyTime()),
      writer_(config.output, directory,
              [this](const Writer::Head& head, Bytes& bytes) {
                encoded_(head, bytes.view());
                OutputThread::Job job;
                job.head = head;
                job.bytes = output_->SpareBuffer();
                job.bytes.swap(bytes);
                output_->Add(std::move(job));
              }),
      keeps_recent_(config.serve.http.has_value()) {
  if (!config.state_path.empty()) state_.emplace(config.state_path).Load(engine_.memory());
  engine_.Resume(0);
  analysis_output_.emplace(config, engine_, File::Mode::kAppend, false);
  output_ = std::make_unique<OutputThread>(OutputFile(config.output_path, File::Mode::kAppend),
                                           state_ ? &*state_ : nullptr, config.serve.sync,
                                           std::move(events.output));
}

void Service::Deliver() {
  changed_ = changed_ || engine_.pipeline().Waiting() != nullptr;
  engine_.Collect(judged_, true);
  changed_ = changed_ || !judged_.empty();
  for (const BatchPtr& batch : judged_) writer_.Write(*batch);
  writer_.Flush();
  for (std::size_t i = 0; keeps_recent_ && i < judged_.size(); ++i) recent_.Add(*judged_[i]);
  judged_.clear();
  OutputThread::Job job;
  job.acks = engine_.TakeAcks();
  if (!job.acks.empty()) output_->Add(std::move(job));
}

void Service::Checkpoint() {
  OutputThread::Job job;
  job.checkpoint = state_->Draft(engine_.memory());
  output_->Add(std::move(job));
  changed_ = false;
}

void Service::Tick(Nanoseconds now) {
  engine_.Tick(now);
  Deliver();
  if (!state_ || !changed_ || output_->checkpoint_queued() ||
      static_cast<double>(SteadyTime() - last_checkpoint_) < checkpoint_seconds_ * kSecond) {
    return;
  }
  try {
    Checkpoint();
  } catch (const std::system_error& error) {
    Say(fmt::format("no checkpoint this time: {}", error.what()));
  }
  last_checkpoint_ = SteadyTime();
}

void Service::Forget(const std::vector<ChannelId>& ids) {
  engine_.Forget(ids, judged_);
  changed_ = true;
  Deliver();
  for (const ChannelId id : ids) recent_.Forget(id);
}

void Service::Reload(const Config* config) {
  if (config != nullptr) {
    engine_.Reconfigure(*config);
    checkpoint_seconds_ = config->checkpoint_seconds;
  }
  OutputThread::Job job;
  job.reopen = true;
  output_->Add(std::move(job));
  try {
    analysis_output_->Reopen();
  } catch (const std::system_error& error) {
    Say(fmt::format("{}; the old output stays open", error.what()));
  }
  Deliver();
}

void Service::Stop(bool ended) {
  if (ended || !state_) engine_.Finish(judged_);
  Deliver();
  if (!state_) return engine_.analyses().Finish();
  try {
    // An earlier draft may still be queued under the same name.
    if (output_->AwaitCheckpoint()) Checkpoint();
  } catch (const std::system_error&) {
    // What can't be kept must be written.
    engine_.Finish(judged_);
    Deliver();
    throw;
  }
}

}  // namespace editq

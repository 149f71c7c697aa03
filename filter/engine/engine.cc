#include "filter/engine/engine.h"

#include <algorithm>

namespace editq {

Engine::Engine(const Config& config, ChannelDirectory& directory)
    : directory_(directory),
      rules_(config.channels),
      pipeline_(Plans()),
      volumes_(config.volumes, directory),
      analyses_(directory) {
  analyses_.Configure(config.analyses);
  clock_.SetMaxDelay(config.max_delay_seconds);
}

Engine::~Engine() = default;

PlanSource Engine::Plans() {
  return [this](ChannelId id) { return rules_.PlanFor(directory_.Name(id), directory_.Field(id)); };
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

std::vector<Ack> Engine::TakeAcks() {
  std::vector<Ack> acks;
  receipts_.Collect(pipeline_, acks);
  return acks;
}

void Engine::Resume(Nanoseconds now) { clock_.Heard(pipeline_.channels().Ids(), pipeline_, now); }

void Engine::Reconfigure(const Config& config) {
  rules_ = config.channels;
  pipeline_.Reconfigure(Plans());
  volumes_.Recalibrate(config.volumes);
  analyses_.Configure(config.analyses);
  clock_.SetMaxDelay(config.max_delay_seconds);
}

void Engine::Forget(const std::vector<ChannelId>& ids, std::vector<BatchPtr>& out) {
  for (const ChannelId id : ids) pipeline_.Flush(id);
  Collect(out, true);
  // Their last rows may wait for other channels' verdicts.
  if (std::ranges::any_of(ids,
                          [&](ChannelId id) { return pipeline_.parked().Front(id) != nullptr; }))
    Finish(out);
  receipts_.Prune(pipeline_);
  volumes_.watch().ForgetNumbers();
  analyses_.watch().ForgetNumbers();
  for (const ChannelId id : ids) {
    pipeline_.channels().Close(id);
    clock_.Forget(id);
  }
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

void Engine::Collect(std::vector<BatchPtr>& out, bool hurry) {
  const std::size_t before = out.size();
  pipeline_.Collect(out, hurry);
  for (const BatchPtr& batch : std::span(out).subspan(before)) {
    volumes_.Derive(*batch);
    analyses_.Add(*batch);
  }
}

void Engine::Finish(std::vector<BatchPtr>& out) {
  pipeline_.FlushAll();
  Collect(out, true);
}

}  // namespace editq

#include "filter/engine/engine.h"

#include <algorithm>

namespace editq {

Engine::Engine(const Config& config, const ChannelDirectory& directory)
    : directory_(directory), rules_(config.channels), pipeline_(Plans()) {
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
  for (const ChannelId id : ids) {
    pipeline_.channels().Close(id);
    clock_.Forget(id);
  }
}

void Engine::Collect(std::vector<BatchPtr>& out, bool hurry) { pipeline_.Collect(out, hurry); }

void Engine::Finish(std::vector<BatchPtr>& out) {
  pipeline_.FlushAll();
  Collect(out, true);
}

}  // namespace editq

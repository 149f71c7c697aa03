#include "filter/engine/engine.h"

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
  const std::span<const ChannelId> ids = pipeline_.Push(std::move(batch));
  if (now) clock_.Heard(ids, pipeline_, *now);
}

void Engine::Collect(std::vector<BatchPtr>& out, bool hurry) { pipeline_.Collect(out, hurry); }

void Engine::Finish(std::vector<BatchPtr>& out) {
  pipeline_.FlushAll();
  Collect(out, true);
}

}  // namespace editq

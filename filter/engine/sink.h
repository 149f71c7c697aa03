#pragma once

#include <memory>
#include <vector>

#include "filter/analysis/accumulator.h"
#include "filter/delivery/receipts.h"
#include "filter/engine/step.h"

namespace editq {

// What one step has made ready. Its parts take effect in this order.
struct Output {
  std::span<const std::uint64_t> KeysOf(std::size_t batch) const {
    return batch < keys.size() ? keys[batch] : std::span<const std::uint64_t>();
  }

  std::vector<BatchPtr> batches;
  std::vector<std::vector<std::uint64_t>> keys;  // Of their rows, if there is a state folder.
  // With provisional output, the rows that have become final. They are not to be written.
  std::vector<BatchPtr> settled;
  std::vector<Event> events;
  std::string repeats;  // A line for each row that was skipped, if they are to be listed.
  std::vector<Ack> acks;
  std::vector<ChannelId> forgotten;
  // One is due: save the engine's memory now. If that fails, clear this to be asked again later.
  bool checkpoint = false;
};

// Where an engine's results go. It is called from within Engine::Advance.
class Sink {
 public:
  virtual ~Sink() = default;

  // Once for each step, before its input is judged.
  virtual void KeepInput(const Step& /*step*/) {}
  // Once for each step. It may take what it likes out of `output`.
  virtual void Write(Output& output) = 0;
  // Windows come singly, since one batch can close more of them than fit in memory.
  virtual void Analyse(const std::shared_ptr<const AnalysisOptions>& /*options*/,
                       Window&& /*window*/) {}
  virtual bool CanCheckpoint() const { return false; }
  // Whether only a checkpoint can make room for more input.
  virtual bool NeedsCheckpoint() const { return false; }
};

}  // namespace editq

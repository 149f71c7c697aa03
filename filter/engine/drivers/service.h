#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <vector>

#include "filter/engine/engine.h"
#include "filter/engine/sinks/analysis_output.h"
#include "filter/engine/sinks/output_thread.h"
#include "filter/formats/writer.h"
#include "filter/report/html/recent_samples.h"
#include "filter/state/state_folder.h"

namespace editq {

// The daemon's side of the engine: it judges what the inputs submit, encodes it for the output
// thread, and keeps the checkpoint. It belongs to one thread, apart from output().
class Service {
 public:
  struct Events {
    OutputThread::Events output;
    // Sees all that goes to the main output.
    std::function<void(const Writer::Head&, std::string_view)> encoded;
  };

  Service(const Config& config, ChannelDirectory& directory, Events events);

  void Push(BatchPtr batch, Nanoseconds now) { engine_.Push(std::move(batch), now); }
  // Sends all that is ready on its way.
  void Deliver();
  void Tick(Nanoseconds now);
  void Forget(const std::vector<ChannelId>& ids);
  void Reload(const Config* config);
  // With a state folder, held samples go into the checkpoint unless the input has `ended`.
  void Stop(bool ended);
  // Waits until all is written.
  void Close() {
    output_.reset();
    analysis_output_->Drain();
  }

  const Engine& engine() const { return engine_; }
  // Empty unless the daemon serves HTTP.
  const RecentSamples& recent() const { return recent_; }
  const OutputThread& output() const { return *output_; }

 private:
  void Checkpoint();

  const ChannelDirectory& directory_;
  std::function<void(const Writer::Head&, std::string_view)> encoded_;
  Engine engine_;
  std::optional<StateFolder> state_;
  double checkpoint_seconds_;
  std::int64_t last_checkpoint_;
  bool changed_ = false;
  std::unique_ptr<OutputThread> output_;
  std::optional<AnalysisOutput> analysis_output_;
  Writer writer_;
  std::vector<BatchPtr> judged_;
  bool keeps_recent_;
  RecentSamples recent_;
};

}  // namespace editq

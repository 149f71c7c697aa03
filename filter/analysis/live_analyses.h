#pragma once

#include <functional>
#include <memory>
#include <vector>

#include "filter/analysis/accumulator.h"
#include "filter/analysis/channel_watch.h"

namespace editq {

// Feeds judged samples to the accumulators of a configuration's analyses.
class LiveAnalyses {
 public:
  using Sink = std::function<void(std::shared_ptr<const AnalysisOptions>, Window)>;
  struct Tap {
    Accumulator* accumulator;
    std::size_t column;
  };

  explicit LiveAnalyses(const ChannelDirectory& directory)
      : directory_(directory), watch_(directory) {}

  void SetSink(Sink sink) { sink_ = std::move(sink); }
  // An analysis with the same name, channels and window as before keeps its rows.
  void Configure(const std::vector<AnalysisOptions>& analyses);
  void Add(const Batch& batch);
  void Finish();

  // Null if there is none.
  Accumulator* Find(std::string_view identity) const;
  const std::vector<std::unique_ptr<Accumulator>>& accumulators() const { return accumulators_; }
  ChannelWatch<Tap>& watch() { return watch_; }
  const ChannelWatch<Tap>& watch() const { return watch_; }

 private:
  const ChannelDirectory& directory_;
  Sink sink_;
  std::vector<std::unique_ptr<Accumulator>> accumulators_;
  ChannelWatch<Tap> watch_;
};

}  // namespace editq

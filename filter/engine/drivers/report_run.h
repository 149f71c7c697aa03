#pragma once

#include <string>

#include "filter/engine/engine.h"
#include "filter/report/html/cross_page.h"
#include "filter/report/html/trace_page.h"

namespace editq {

// Filters one feed, and draws what was done as a page.
class ReportRun final : private Sink {
 public:
  ReportRun(Config config, ChannelDirectory& directory);

  void Add(BatchPtr batch) { engine_.Advance({.batch = std::move(batch)}); }
  // Ends the feed, and returns the page. Throws InputError if there were no samples.
  std::string Finish(const std::string& title, const RejectLog& log);

 private:
  void Write(Output& output) override;

  Config config_;
  const ChannelDirectory& directory_;
  TracePage traces_;
  CrossPage departures_;
  Engine engine_;
};

}  // namespace editq

#pragma once

#include <vector>

#include "filter/analysis/audit.h"
#include "filter/engine/engine.h"

namespace editq {

// Filters one feed, keeps a summary of each channel, and audits those at the end.
class AuditRun final : private Sink {
 public:
  AuditRun(Config config, ChannelDirectory& directory);

  void Add(BatchPtr batch) { engine_.Advance({.batch = std::move(batch)}); }
  // Ends the feed. Throws InputError if there were no samples.
  std::vector<AuditFinding> Finish();

 private:
  struct Kept {
    RecordSummary summary;
    ChannelId first_in_row = kNoChannel;  // If it has shared one.
  };

  void Write(Output& output) override;
  AuditedChannel Audited(ChannelId id);

  Config config_;
  const ChannelDirectory& directory_;
  std::vector<Kept> kept_;
  Engine engine_;
};

}  // namespace editq

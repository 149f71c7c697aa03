#pragma once

#include <cstdint>
#include <string>

#include "filter/pipeline/pipeline.h"

namespace editq {

// Where every sample is. A line that can't be read counts as one. Each figure is counted at a place
// of its own, so that a fault between them shows.
struct Ledger {
  bool balances() const { return read + resumed == written + held + rejected + repeated; }

  std::uint64_t read = 0;
  std::uint64_t resumed = 0;  // Held in the checkpoint that the run started from.
  std::uint64_t written = 0;
  std::uint64_t held = 0;  // They wait for a verdict, or for the output.
  std::uint64_t rejected = 0;
  std::uint64_t repeated = 0;
};

std::string LedgerLine(const Ledger& ledger);

// The closing line of a run.
std::string SummaryLine(const Tally& tally, std::size_t channels, std::uint64_t rejects,
                        std::uint64_t flaws);

}  // namespace editq

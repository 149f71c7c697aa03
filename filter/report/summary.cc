#include "filter/report/summary.h"

#include <fmt/core.h>

#include <vector>

#include "filter/text/text.h"

namespace editq {

std::string SummaryLine(const Tally& tally, std::size_t channels, std::uint64_t rejects,
                        std::uint64_t flaws) {
  const auto listed = [](const auto& counts, const auto& names, std::size_t size) {
    std::vector<std::string> parts;
    for (std::size_t i = 0; i < size; ++i) {
      if (counts[i] > 0) parts.push_back(fmt::format("{} {}", WithCommas(counts[i]), names[i]));
    }
    return Join(parts, ", ");
  };
  std::string line = fmt::format("{}, {} in {}", Counted(tally.rows, "row"),
                                 Counted(tally.samples(), "sample"), Counted(channels, "channel"));
  if (tally.samples() > 0) line += ": " + listed(tally.by_flag, kFlagNames, kFlagNames.size());
  // The last reason is "missing", which the flags have already counted.
  const std::string reasons = listed(tally.by_reason, kCheckNames, kCheckNames.size() - 1);
  if (!reasons.empty()) line += " (" + reasons + ")";
  if (tally.replaced > 0) line += fmt::format("; {} replaced", WithCommas(tally.replaced));
  if (rejects > 0) line += fmt::format("; {} rejected", Counted(rejects, "line"));
  if (flaws > 0) line += fmt::format("; {} read in part", Counted(flaws, "line"));
  return line;
}

}  // namespace editq

#include "filter/report/summary.h"

#include <fmt/core.h>

#include <bit>
#include <vector>

#include "filter/checks/list.h"
#include "filter/text/text.h"

namespace editq {

std::string LedgerLine(const Ledger& ledger) {
  const auto plus = [](std::uint64_t count, std::string_view what) {
    return count == 0 ? "" : fmt::format(" + {} {}", WithCommas(count), what);
  };
  return fmt::format("ledger: {} read{} {} {} written{}{}{}", WithCommas(ledger.read),
                     plus(ledger.resumed, "resumed"),
                     ledger.balances() ? "=" : "!=", WithCommas(ledger.written),
                     plus(ledger.held, "held"), plus(ledger.rejected, "rejected"),
                     plus(ledger.repeated, "skipped as repeats"));
}

std::string SummaryLine(const Tally& tally, std::size_t channels, std::uint64_t rejects,
                        std::uint64_t flaws) {
  const auto listed = [](const auto& counts, const auto& names) {
    std::vector<std::string> parts;
    for (std::size_t i = 0; i < names.size(); ++i) {
      if (counts[i] > 0) parts.push_back(fmt::format("{} {}", WithCommas(counts[i]), names[i]));
    }
    return Join(parts, ", ");
  };
  std::string line = fmt::format("{}, {} in {}", Counted(tally.rows, "row"),
                                 Counted(tally.samples(), "sample"), Counted(channels, "channel"));
  if (tally.samples() > 0) line += ": " + listed(tally.by_flag, kFlagNames);
  auto by_reason = tally.by_reason;
  by_reason[std::countr_zero(kMissingCheck)] = 0;  // The flags have counted it.
  const std::string reasons = listed(by_reason, AllReasons());
  if (!reasons.empty()) line += " (" + reasons + ")";
  if (tally.replaced > 0) line += fmt::format("; {} replaced", WithCommas(tally.replaced));
  if (rejects > 0) line += fmt::format("; {} rejected", Counted(rejects, "line"));
  if (flaws > 0) line += fmt::format("; {} read in part", Counted(flaws, "line"));
  return line;
}

}  // namespace editq

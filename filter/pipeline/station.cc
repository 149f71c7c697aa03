#include "filter/pipeline/station.h"

#include <algorithm>

#include "filter/checks/offset.h"
#include "filter/checks/stuck.h"

namespace editq {
namespace {

// A storm is also this much of a sister's own peak, which holds in any unit.
constexpr double kStormShare = 0.3;
constexpr double kPeakFading = 0.9999;

const Quantity* StormyQuantity(const ChannelFilter& filter) {
  const Quantity* quantity = filter.plan().options.quantity.get();
  const bool applies = quantity != nullptr && quantity->storm < Band::kOpen &&
                       (filter.plan().on & kStuckCheck) != 0 && filter.plan().options.automatic;
  return applies ? quantity : nullptr;
}

void FindSilent(Batch& batch, const Row& row, std::span<const std::uint32_t> sisters,
                ChannelSet& channels, std::vector<Finding>& findings) {
  std::size_t stormy = 0;
  std::size_t calm = 0;
  std::uint32_t silent = 0;
  for (const std::uint32_t column : sisters) {
    const std::uint32_t cell = row.first_cell + column;
    if (!batch.VerdictOf(cell).keeps_value()) continue;
    ChannelFilter& filter = channels[batch.channels[cell]];
    const double value = batch.values[cell];
    double& peak = filter.watch().peak;
    peak = std::max(value, kPeakFading * peak);
    if (value > std::max(StormyQuantity(filter)->storm, kStormShare * peak)) {
      ++stormy;
    } else {
      ++calm;
      silent = cell;
    }
  }
  if (stormy < 2 || calm != 1 || batch.values[silent] != 0 ||
      (batch.VerdictOf(silent).reasons & kStuckCheck) != 0)
    return;
  if (batch.verdict_of[silent] == 0) {
    batch.verdict_of[silent] = static_cast<std::uint32_t>(batch.verdicts.size());
    batch.verdicts.push_back({.skipped = channels[batch.channels[silent]].plan().skipped});
    findings.push_back({.cell = silent, .by_station = true});
  }
  batch.verdicts[batch.verdict_of[silent]].Suspect(kStuckCheck);
}

}  // namespace

void WeighDoubts(Batch& batch, std::size_t first_cell, std::size_t width,
                 std::span<Finding> findings, ChannelSet& channels) {
  // In a table of many stations, some channels are always in trouble.
  const auto needed = std::max<std::ptrdiff_t>(2, static_cast<std::ptrdiff_t>(width / 5));
  while (!findings.empty()) {
    const std::size_t row_end = first_cell + ((findings[0].cell - first_cell) / width + 1) * width;
    const std::span<Finding> row(findings.begin(),
                                 std::ranges::lower_bound(findings, row_end, {}, &Finding::cell));
    findings = findings.subspan(row.size());
    const bool frozen =
        std::ranges::count_if(row, [&](const Finding& finding) {
          return ((finding.doubts | batch.VerdictOf(finding.cell).reasons) & kStuckCheck) != 0;
        }) >= needed;
    const bool jumped = std::ranges::count_if(row, [](const Finding& f) {
                          return (f.doubts & kOnset) != 0;
                        }) >= needed;
    for (Finding& finding : row) {
      bool& borne_out = channels[batch.channels[finding.cell]].watch().borne_out;
      if ((finding.doubts & kOnset) != 0) borne_out = jumped;
      Verdict& verdict = batch.verdicts[batch.verdict_of[finding.cell]];
      const Checks upheld = finding.doubts & ~verdict.reasons &
                            ((frozen ? kStuckCheck : 0) | (borne_out ? kOffsetCheck : 0));
      if (upheld == 0 || !verdict.keeps_value()) continue;
      verdict.Suspect(upheld);
      finding.by_station = true;
    }
  }
}

void FindSilentSisters(Batch& batch, std::span<const Row> rows, ChannelSet& channels,
                       std::vector<Finding>& findings) {
  std::vector<std::uint32_t> columns;
  const auto quantity = [&](std::uint32_t column) {
    return StormyQuantity(channels[batch.channels[rows[0].first_cell + column]]);
  };
  for (std::uint32_t column = 0; column < rows[0].cell_count; ++column) {
    if (quantity(column) != nullptr) columns.push_back(column);
  }
  const auto name = [&](std::uint32_t column) { return std::string_view(quantity(column)->name); };
  std::ranges::stable_sort(columns, {}, name);
  for (auto first = columns.begin(); first != columns.end();) {
    const std::span<const std::uint32_t> sisters(
        first, std::ranges::upper_bound(columns, name(*first), {}, name));
    first += std::ssize(sisters);
    for (std::size_t i = 0; sisters.size() > 2 && i < rows.size(); ++i)
      FindSilent(batch, rows[i], sisters, channels, findings);
  }
}

}  // namespace editq

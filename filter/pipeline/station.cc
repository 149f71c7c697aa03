#include "filter/pipeline/station.h"

#include <algorithm>

#include "filter/checks/field_log.h"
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

// Marks a sample as suspect on other channels' evidence alone.
void Accuse(Batch& batch, std::uint32_t cell, Checks reason, ChannelSet& channels,
            std::vector<Finding>& findings) {
  if (batch.verdict_of[cell] == 0) {
    batch.verdict_of[cell] = static_cast<std::uint32_t>(batch.verdicts.size());
    batch.verdicts.push_back({.skipped = channels[batch.channels[cell]].plan().skipped});
    findings.push_back({.cell = cell, .by_station = true});
  }
  batch.verdicts[batch.verdict_of[cell]].Suspect(reason);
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
      (batch.VerdictOf(silent).reasons & (kStuckCheck | kLogCheck)) != 0)
    return;
  Accuse(batch, silent, kStuckCheck, channels, findings);
}

// Probes that freeze together, or jump together, bear out each other's doubts.
void WeighDoubts(Batch& batch, std::size_t first_cell, std::size_t width,
                 std::span<Finding> findings, ChannelSet& channels) {
  // In a table of many stations, some channels are always in trouble.
  const auto needed = std::max<std::ptrdiff_t>(2, static_cast<std::ptrdiff_t>(width / 5));
  while (!findings.empty()) {
    const std::size_t row_end = first_cell + ((findings[0].cell - first_cell) / width + 1) * width;
    const std::span<Finding> row(
        findings.begin(),
        std::ranges::find_if(findings, [&](const Finding& f) { return f.cell >= row_end; }));
    findings = findings.subspan(row.size());
    if (std::ranges::none_of(row, &Finding::doubts)) continue;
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

// Flags a sensor that reads zero while all its sisters, of the same quantity, read a storm.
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

// Each finding has added one verdict to the batch, so the cells can list the findings in order.
void SortByCell(const Batch& batch, std::span<const Row> rows, std::vector<Finding>& findings) {
  const std::span cells(&batch.verdict_of[rows[0].first_cell], rows.size() * rows[0].cell_count);
  if (findings.size() < cells.size() / 32) {
    std::ranges::sort(findings, {}, &Finding::cell);
    return;
  }
  const std::size_t first = batch.verdicts.size() - findings.size();
  std::vector<Finding> sorted;
  sorted.reserve(findings.size());
  for (const std::uint32_t verdict : cells) {
    if (verdict != 0) sorted.push_back(findings[verdict - first]);
  }
  findings.swap(sorted);
}

}  // namespace

void ConsultStation(Batch& batch, std::span<const Row> rows, ChannelSet& channels,
                    std::vector<Finding>& findings) {
  const std::size_t width = rows[0].cell_count;
  const std::size_t taken = findings.size();
  if (width > 2) FindSilentSisters(batch, rows, channels, findings);
  const auto doubted = [](const Finding& finding) { return finding.doubts != 0; };
  if (findings.size() == taken && std::ranges::none_of(findings, doubted)) return;
  SortByCell(batch, rows, findings);
  WeighDoubts(batch, rows[0].first_cell, width, findings, channels);
}

}  // namespace editq

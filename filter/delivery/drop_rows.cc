#include "filter/delivery/drop_rows.h"

#include <algorithm>
#include <numeric>
#include <vector>

namespace editq {
namespace {

void DropDerivedRows(Batch& batch, std::span<const std::uint32_t> rows) {
  std::vector<std::uint32_t> orphans;
  std::size_t kept = 0;
  for (std::uint32_t i = 0; i < batch.derived_from.size(); ++i) {
    const std::uint32_t from = batch.derived_from[i];
    const auto found = std::ranges::lower_bound(rows, from);
    if (found != rows.end() && *found == from) {
      orphans.push_back(i);
    } else {
      batch.derived_from[kept++] = from - static_cast<std::uint32_t>(found - rows.begin());
    }
  }
  batch.derived_from.resize(kept);
  DropRows(*batch.derived, orphans);
}

}  // namespace

std::uint64_t DropRows(Batch& batch, std::span<const std::uint32_t> rows) {
  if (rows.empty()) return 0;
  if (batch.derived) DropDerivedRows(batch, rows);
  const bool judged = !batch.verdict_of.empty();
  std::uint64_t dropped = 0;
  std::size_t kept = 0;
  std::uint32_t cells = 0;
  for (std::size_t i = 0; i < batch.rows.size(); ++i) {
    Row row = batch.rows[i];
    if (!rows.empty() && rows.front() == i) {
      rows = rows.subspan(1);
      dropped += batch.IsRevised(row) ? 0 : row.cell_count;
      continue;
    }
    const std::uint32_t first = std::exchange(row.first_cell, cells);
    for (std::size_t from = first; from < std::size_t{first} + row.cell_count; ++from, ++cells) {
      batch.channels[cells] = batch.channels[from];
      batch.values[cells] = batch.values[from];
      batch.texts[cells] = batch.texts[from];
      if (judged) batch.verdict_of[cells] = batch.verdict_of[from];
      if (!batch.revisions.empty()) batch.revisions[cells] = batch.revisions[from];
    }
    batch.rows[kept++] = row;
  }
  batch.rows.resize(kept);
  batch.DropOpenCells();
  if (judged) batch.verdict_of.resize(cells);
  if (!batch.revisions.empty()) batch.revisions.resize(cells);
  return dropped;
}

std::uint64_t DropFirstRows(Batch& batch, std::size_t count) {
  std::vector<std::uint32_t> rows(std::min(count, batch.rows.size()));
  std::iota(rows.begin(), rows.end(), 0U);
  return DropRows(batch, rows);
}

}  // namespace editq

#include "filter/model/batch.h"

#include <algorithm>
#include <cmath>
#include <mutex>
#include <vector>

namespace editq {
namespace {

constexpr std::size_t kMostSpares = 8;
constexpr std::size_t kLargestSpareBytes = std::size_t{32} << 20U;

struct Spares {
  std::mutex mutex;
  std::vector<std::unique_ptr<Batch>> batches;
};

Spares& TheSpares() {
  static Spares spares;
  return spares;
}

std::uint32_t ClosedCells(const Batch& batch) {
  if (batch.rows.empty()) return 0;
  const Row& last = batch.rows[batch.rows.size() - 1];
  return last.first_cell + last.cell_count;
}

}  // namespace

void Batch::EndRow(Nanoseconds time, std::size_t text_offset, std::size_t text_size,
                   std::size_t seam) {
  const std::uint32_t first = ClosedCells(*this);
  rows.push_back({time, first, static_cast<std::uint32_t>(values.size()) - first,
                  static_cast<std::uint32_t>(text_offset), static_cast<std::uint32_t>(text_size),
                  static_cast<std::uint32_t>(seam), 0});
}

void Batch::AddRow(const Batch& from, const Row& row) {
  const auto offset = static_cast<std::uint32_t>(text.size());
  text.Append(from.TextOf(row));
  for (std::size_t cell = row.first_cell; cell < std::size_t{row.first_cell} + row.cell_count;
       ++cell) {
    CellText moved = from.texts[cell];
    moved.offset += offset - row.text_offset;
    AddCell(from.channels[cell], from.values[cell], moved);
  }
  EndRow(row.time, offset, row.text_size, row.seam);
  rows[rows.size() - 1].padding = row.padding;
}

void Batch::AddVerdict(const Verdict& verdict) {
  const bool plain = verdict.reasons == 0 && verdict.skipped == 0 && std::isnan(verdict.estimate);
  verdict_of.push_back(plain ? 0 : static_cast<std::uint32_t>(verdicts.size()));
  if (!plain) verdicts.push_back(verdict);
}

Revision Batch::RevisionOf(const Row& row) const {
  Revision whole{row.cell_count > 0 ? INT64_MAX : Revision::kNothingFinal};
  for (const Revision& one : std::span(revisions).subspan(row.first_cell, row.cell_count)) {
    whole.final_until = std::min(whole.final_until, one.final_until);
    whole.number = std::max(whole.number, one.number);
  }
  return whole;
}

void Batch::DropOpenCells() {
  const std::uint32_t closed = ClosedCells(*this);
  channels.resize(closed);
  values.resize(closed);
  texts.resize(closed);
}

void Batch::Clear() {
  receipt.reset();
  stamps = {};
  text.clear();
  rows.clear();
  DropOpenCells();
  derived_from.clear();
  revisions.clear();
  verdict_of.clear();
  verdicts.clear();
  verdicts.push_back({});
}

std::size_t Batch::held_bytes() const {
  return sizeof(Batch) + text.held_bytes() + rows.held_bytes() + channels.held_bytes() +
         values.held_bytes() + texts.held_bytes() + verdict_of.held_bytes() + verdicts.held_bytes();
}

void BatchRecycler::operator()(Batch* batch) const {
  std::unique_ptr<Batch> owned(batch);
  owned->layout.reset();
  owned->derived.reset();
  if (owned->held_bytes() > kLargestSpareBytes) return;
  Spares& spares = TheSpares();
  const std::scoped_lock lock(spares.mutex);
  if (spares.batches.size() < kMostSpares) spares.batches.push_back(std::move(owned));
}

BatchPtr NewBatch(std::shared_ptr<const Layout> layout) {
  BatchPtr batch;
  {
    Spares& spares = TheSpares();
    const std::scoped_lock lock(spares.mutex);
    if (!spares.batches.empty()) {
      batch.reset(spares.batches.back().release());
      spares.batches.pop_back();
    }
  }
  if (!batch) batch.reset(std::make_unique<Batch>().release());
  batch->Clear();
  batch->text.Room(0);
  batch->layout = std::move(layout);
  return batch;
}

}  // namespace editq

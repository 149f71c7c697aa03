#include "filter/model/batch.h"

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

void Batch::DropOpenCells() {
  const std::uint32_t closed = ClosedCells(*this);
  channels.resize(closed);
  values.resize(closed);
  texts.resize(closed);
}

void Batch::Clear() {
  receipt.reset();
  text.clear();
  rows.clear();
  DropOpenCells();
  derived_from.clear();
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

#include "filter/pipeline/parked_rows.h"

#include <algorithm>
#include <cstring>

namespace editq {
namespace {

std::size_t BytesFor(std::size_t cells, std::size_t text) {
  return sizeof(ParkedRow) + cells * sizeof(ParkedCell) + text;
}

}  // namespace

ParkedCell& ParkedRow::CellOf(ChannelId channel) {
  // A table's cells are usually in the order of their channels' numbers.
  const std::size_t guess = channel - cells().front().channel;
  const bool right = guess < cell_count && cells()[guess].channel == channel;
  return right ? cells()[guess] : *std::ranges::find(cells(), channel, &ParkedCell::channel);
}

ParkedRows::~ParkedRows() {
  for (ParkedRow* row : All()) Remove(row);
}

void ParkedRows::Park(const Batch& batch, const Row& row) {
  void* memory = pool_.allocate(BytesFor(row.cell_count, row.text_size), alignof(ParkedRow));
  auto* parked = new (memory) ParkedRow{batch.layout,  serial_++, row.time,   row.cell_count,
                                        row.text_size, row.seam,  row.padding};
  std::memcpy(parked->text(), batch.TextOf(row).data(), row.text_size);
  std::size_t from = row.first_cell;
  for (ParkedCell& cell : parked->cells()) {
    cell = {nullptr, batch.values[from], batch.texts[from], batch.channels[from]};
    cell.text.offset -= row.text_offset;
    ++from;
    if (cell.channel >= queues_.size()) queues_.resize(cell.channel + 1);
    Queue& queue = queues_[cell.channel];
    (queue.front == nullptr ? queue.front : queue.back->next) = parked;
    queue.back = &cell;
  }
  newest_ = parked;
  ++count_;
}

void ParkedRows::Remove(ParkedRow* row) {
  for (const ParkedCell& cell : row->cells()) queues_[cell.channel].front = cell.next;
  const std::size_t bytes = BytesFor(row->cell_count, row->text_size);
  std::destroy_at(row);
  pool_.deallocate(row, bytes, alignof(ParkedRow));
  --count_;
}

std::vector<ParkedRow*> ParkedRows::All() const {
  std::vector<ParkedRow*> rows;
  rows.reserve(count_);
  // Follow each queue, and list a row under its first channel.
  for (ChannelId channel = 0; channel < queues_.size(); ++channel) {
    for (ParkedRow* row = queues_[channel].front; row != nullptr;) {
      if (row->cells().front().channel == channel) rows.push_back(row);
      row = row->CellOf(channel).next;
    }
  }
  std::ranges::sort(rows, {}, &ParkedRow::serial);
  return rows;
}

void ParkedRows::CopyTo(Batch& batch, ParkedRow& row) {
  const auto offset = static_cast<std::uint32_t>(batch.text.size());
  batch.text.Append(row.text(), row.text_size);
  for (const ParkedCell& cell : row.cells()) {
    batch.AddCell(cell.channel, cell.value,
                  {cell.text.offset + offset, cell.text.size, cell.text.key_size});
  }
  batch.EndRow(row.time, offset, row.text_size, row.seam);
  batch.rows[batch.rows.size() - 1].padding = row.padding;
}

}  // namespace editq

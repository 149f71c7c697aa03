#pragma once

#include <cstdint>
#include <memory>
#include <memory_resource>
#include <span>
#include <vector>

#include "filter/model/batch.h"

namespace editq {

struct ParkedRow;

struct ParkedCell {
  ParkedRow* next;  // The channel's next parked row.
  double value;
  CellText text;  // From the start of the row's text.
  ChannelId channel;
};

// A row taken out of its batch. Its cells, and then its text, follow it in memory.
struct ParkedRow {
  std::span<ParkedCell> cells() { return {reinterpret_cast<ParkedCell*>(this + 1), cell_count}; }
  // Requires that it has that channel.
  ParkedCell& CellOf(ChannelId channel);
  char* text() { return reinterpret_cast<char*>(cells().data() + cell_count); }

  std::shared_ptr<const Layout> layout;
  std::uint64_t serial;
  Nanoseconds time;
  std::uint32_t cell_count;
  std::uint32_t text_size;
  std::uint32_t seam;
  std::uint32_t padding;
};

// Rows that wait for verdicts while later rows of other channels go ahead. Each row is in the
// queue of every one of its channels, and can leave when it heads them all.
class ParkedRows {
 public:
  ParkedRows() = default;
  ParkedRows(const ParkedRows&) = delete;
  ParkedRows& operator=(const ParkedRows&) = delete;
  ~ParkedRows();

  void Park(const Batch& batch, const Row& row);

  ParkedRow* Front(ChannelId channel) const {
    return channel < queues_.size() ? queues_[channel].front : nullptr;
  }
  // The row parked last, unless it has been removed.
  ParkedRow* newest() const { return newest_; }
  // Requires that the row heads all its queues.
  void Remove(ParkedRow* row);

  // Every row, in the order of parking.
  std::vector<ParkedRow*> All() const;
  bool empty() const { return count_ == 0; }

  static void CopyTo(Batch& batch, ParkedRow& row);

 private:
  struct Queue {
    ParkedRow* front = nullptr;
    ParkedCell* back = nullptr;
  };

  std::pmr::unsynchronized_pool_resource pool_;
  std::vector<Queue> queues_;
  ParkedRow* newest_ = nullptr;
  std::uint64_t serial_ = 0;
  std::size_t count_ = 0;
};

}  // namespace editq

#pragma once

#include <vector>

#include "filter/delivery/row_memory.h"
#include "filter/delivery/source_mark.h"
#include "filter/delivery/written_rows.h"

namespace editq {

// What an engine remembers of where its rows came from, so that it takes each of them once.
struct InputMemory {
  explicit InputMemory(const ChannelDirectory& directory) : keys(directory) {}

  void Forget(std::span<const ChannelId> ids) {
    rows.Forget(ids);
    for (const ChannelId id : ids) {
      keys.Forget(id);
      if (id < heard.size()) heard[id] = 0;
    }
  }
  void Hear(ChannelId id, Nanoseconds time) {
    if (id >= heard.size()) heard.resize(id + 1);
    heard[id] = time;
  }
  // By the wall clock; 0 if it isn't known.
  Nanoseconds Heard(ChannelId id) const { return id < heard.size() ? heard[id] : 0; }

  SourceMarks sources;
  RowKeys keys;
  RowMemory rows{keys};
  WrittenRows written;
  std::vector<Nanoseconds> heard;
  std::uint64_t spool_segment = 0;  // The first whose input is not in the checkpoint.
};

}  // namespace editq

// A check's window of past samples, bounded and stored.
#pragma once

#include "core/trailing_window.h"
#include "editq/v1/checkpoint.pb.h"
#include "filter/checks/check.h"

namespace editq {

inline void PushTrail(TrailingWindow& window, TrailingWindow::Entry entry) {
  constexpr std::size_t kLongestTrail = 2'000'000;
  if (window.entries().size() == kLongestTrail) window.Pop();
  window.Push(entry);
}

inline void StoreTrail(const TrailingWindow& window, stored::Samples& record) {
  for (const auto& [time, value] : window.entries()) {
    record.add_times(time);
    record.add_values(value);
  }
}

inline TrailingWindow RestoredTrail(const stored::Samples& record, std::size_t older) {
  Require(record.times_size() == record.values_size(), "a window's sizes disagree");
  std::vector<TrailingWindow::Entry> entries;
  for (int i = 0; i < record.times_size(); ++i)
    entries.push_back({record.times(i), record.values(i)});
  return {entries, older};
}

}  // namespace editq

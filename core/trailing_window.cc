#include "core/trailing_window.h"

#include <algorithm>
#include <cmath>

namespace editq {

Spread Spread::With(const Spread& other) const {
  if (count == 0 || other.count == 0) return count == 0 ? other : *this;
  const double total = count + other.count;
  const double apart = other.mean - mean;
  return {total, mean + apart * other.count / total,
          squares + other.squares + apart * apart * (count * other.count / total),
          std::min(least, other.least), std::max(most, other.most)};
}

double Spread::sd() const { return std::sqrt(squares / count); }

TrailingWindow::TrailingWindow(const std::vector<Entry>& entries, std::size_t older) {
  for (const Entry& entry : entries) {
    Push(entry);
    if (entries_.size() == older) MakeAllOlder();
  }
}

void TrailingWindow::Push(Entry entry) {
  entries_.push_back(entry);
  newer_ = newer_.With(Spread::Of(entry.value));
}

void TrailingWindow::MakeAllOlder() {
  Spread tail;
  for (auto entry = entries_.rbegin(); entry != entries_.rend(); ++entry) {
    tail = Spread::Of(entry->value).With(tail);
    tails_.push_back(tail);
  }
  newer_ = {};
}

void TrailingWindow::Pop() {
  if (tails_.empty()) MakeAllOlder();
  tails_.pop_back();
  entries_.pop_front();
}

}  // namespace editq

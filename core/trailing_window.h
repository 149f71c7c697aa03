#pragma once

#include <cstddef>
#include <cstdint>
#include <deque>
#include <limits>
#include <vector>

namespace editq {

struct Spread {
  static Spread Of(double value) { return {1, value, 0, value, value}; }
  Spread With(const Spread& other) const;
  double range() const { return most - least; }
  double sd() const;  // With the count as divisor.

  double count = 0;
  double mean = 0;
  double squares = 0;
  double least = std::numeric_limits<double>::infinity();
  double most = -std::numeric_limits<double>::infinity();
};

// A queue of samples that knows its own spread, at a constant cost for each.
//
// Nothing is ever subtracted, so a wild value leaves no trace when it goes. The older part of the
// queue has the spread of each of its tails worked out, and the newer part only its total.
class TrailingWindow {
 public:
  struct Entry {
    std::int64_t time;
    double value;
  };

  TrailingWindow() = default;
  // As it was when it had these entries, `older` of them in the older part.
  TrailingWindow(const std::vector<Entry>& entries, std::size_t older);

  void Push(Entry entry);
  void Pop();
  Spread spread() const { return tails_.empty() ? newer_ : tails_.back().With(newer_); }

  const std::deque<Entry>& entries() const { return entries_; }
  std::size_t older() const { return tails_.size(); }

 private:
  void MakeAllOlder();

  std::deque<Entry> entries_;
  std::vector<Spread> tails_;
  Spread newer_;
};

}  // namespace editq

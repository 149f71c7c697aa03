#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

namespace editq {

// Notices when an analysis gets no rows because its channels' clocks differ, and by how much.
//
// A channel that is merely faster than another, or that began earlier, also loses samples. The sign
// of a gap is that all of them do. A round is over when each has lost one.
class ClockGap {
 public:
  explicit ClockGap(std::size_t columns) : lost_(columns) {}

  // A sample was given up, because the oldest that wait lie `spread` seconds apart.
  void Missed(std::size_t column, double spread);
  void Aligned();
  // What to set, if that many rounds have passed with no row. It is given only once.
  std::optional<std::string> TakeHint(std::size_t rounds);
  bool ever_aligned() const { return ever_aligned_; }

 private:
  void StartRound();

  std::vector<bool> lost_;  // In this round,
  std::size_t losers_ = 0;
  std::optional<double> nearest_;  // and its nearest miss.
  std::vector<double> rounds_;     // The same for each round since the last row.
  bool ever_aligned_ = false;
  bool told_ = false;
};

}  // namespace editq

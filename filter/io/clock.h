#pragma once

#include <algorithm>
#include <chrono>
#include <cstdint>
#include <utility>

namespace editq {

inline std::int64_t WallTime() {
  return std::chrono::nanoseconds(std::chrono::system_clock::now().time_since_epoch()).count();
}

inline std::int64_t SteadyTime() {
  return std::chrono::nanoseconds(std::chrono::steady_clock::now().time_since_epoch()).count();
}

// Counts the nanoseconds during which the program was listening to its input. While a stalled
// output holds it up, the senders aren't silent, only unheard, and this clock stands still.
class ListeningClock {
 public:
  // To be called at least every tenth of a second while listening.
  std::int64_t Now() {
    constexpr std::int64_t kLongestStep = 150'000'000;
    const std::int64_t steady = SteadyTime();
    now_ += std::min(steady - std::exchange(last_, steady), kLongestStep);
    return now_;
  }

  // The time since the last call was not spent listening.
  std::int64_t Skip() {
    last_ = SteadyTime();
    return now_;
  }

 private:
  std::int64_t last_ = SteadyTime();
  std::int64_t now_ = 0;
};

}  // namespace editq

#pragma once

#include <atomic>
#include <condition_variable>
#include <cstdint>
#include <mutex>
#include <thread>

namespace editq {

// Lets threads through one at a time, in the order of their tickets.
class Turnstile {
 public:
  // `work` must not throw. While it waits it calls `help`, which says whether it found anything to
  // do.
  void Pass(std::uint64_t ticket, const auto& help, const auto& work) {
    // Most waits are shorter than going to sleep and waking again would be.
    constexpr int kSpins = 1000;
    for (int spin = 0; spin < kSpins && serving_ != ticket; ++spin) {
      if (help()) {
        spin = 0;
      } else {
        std::this_thread::yield();
      }
    }
    std::unique_lock lock(mutex_);
    advanced_.wait(lock, [&] { return serving_ == ticket; });
    lock.unlock();
    work();
    lock.lock();
    ++serving_;
    lock.unlock();
    advanced_.notify_all();
  }

 private:
  std::atomic<std::uint64_t> serving_ = 0;
  std::mutex mutex_;
  std::condition_variable advanced_;
};

}  // namespace editq

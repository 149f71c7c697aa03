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
  class Turn {
   public:
    Turn(Turnstile& turnstile, std::uint64_t ticket) : turnstile_(turnstile) {
      turnstile.Await(ticket);
    }
    Turn(const Turn&) = delete;
    Turn& operator=(const Turn&) = delete;
    ~Turn() { turnstile_.Advance(); }

   private:
    Turnstile& turnstile_;
  };

 private:
  void Await(std::uint64_t ticket) {
    // Most waits are shorter than going to sleep and waking again would be.
    constexpr int kSpins = 1000;
    for (int spin = 0; spin < kSpins; ++spin) {
      if (serving_ == ticket) return;
      std::this_thread::yield();
    }
    std::unique_lock lock(mutex_);
    advanced_.wait(lock, [&] { return serving_ == ticket; });
  }

  void Advance() {
    {
      const std::scoped_lock lock(mutex_);
      ++serving_;
    }
    advanced_.notify_all();
  }

  std::atomic<std::uint64_t> serving_ = 0;
  std::mutex mutex_;
  std::condition_variable advanced_;
};

}  // namespace editq

#pragma once

#include <atomic>
#include <exception>
#include <functional>
#include <mutex>
#include <thread>
#include <utility>

namespace editq {

// Lets threads that have nothing to do take some of another's jobs.
class Crew {
 public:
  // No two jobs that run at once have the same `member`, which is below size().
  using Job = std::function<void(std::size_t job, std::size_t member)>;

  explicit Crew(std::size_t threads) : size_(threads + 1) {}

  // Returns when all are done, whether or not anyone has helped. One thread calls it at a time.
  void Run(std::size_t jobs, const Job& job) {
    {
      const std::scoped_lock lock(mutex_);
      job_ = &job;
      next_ = 0;
      unfinished_ = untaken_ = jobs;
    }
    while (TakeOne(0)) {
    }
    while (unfinished_ > 0) std::this_thread::yield();
    if (failure_) std::rethrow_exception(std::exchange(failure_, nullptr));
  }

  // Does one job, if there is any. Each thread has its own number, from 0.
  bool Help(std::size_t thread) { return TakeOne(thread + 1); }
  std::size_t size() const { return size_; }

 private:
  bool TakeOne(std::size_t member) {
    if (untaken_ == 0) return false;
    std::unique_lock lock(mutex_);
    if (untaken_ == 0) return false;
    --untaken_;
    const std::size_t number = next_++;
    lock.unlock();
    try {
      (*job_)(number, member);
    } catch (const std::exception&) {
      lock.lock();
      failure_ = std::current_exception();
      lock.unlock();
    }
    --unfinished_;
    return true;
  }

  std::size_t size_;
  std::mutex mutex_;
  const Job* job_ = nullptr;
  std::size_t next_ = 0;
  std::atomic<std::size_t> untaken_ = 0;
  std::atomic<std::size_t> unfinished_ = 0;
  std::exception_ptr failure_;
};

}  // namespace editq

#pragma once

#include <atomic>
#include <condition_variable>
#include <deque>
#include <exception>
#include <functional>
#include <mutex>
#include <optional>
#include <thread>
#include <vector>

#include "filter/delivery/receipts.h"
#include "filter/engine/sinks/output_file.h"
#include "filter/state/state_folder.h"

namespace editq {

// Writes the daemon's main output, so that a stalled reader holds up nothing but the senders.
class OutputThread {
 public:
  // Its parts are done in this order.
  struct Job {
    bool reopen = false;
    Writer::Head head{};
    Bytes bytes{};
    Writer::Contents contents{};
    std::optional<File> checkpoint{};
    std::vector<Ack> acks{};
  };
  // Called on this thread.
  struct Events {
    std::function<void(std::vector<Ack>)> written;
    std::function<void(std::exception_ptr)> failed;
  };

  OutputThread(OutputFile file, StateFolder* state, bool sync, Events events);
  OutputThread(const OutputThread&) = delete;
  OutputThread& operator=(const OutputThread&) = delete;
  ~OutputThread() { Close(); }

  // Waits for the jobs that are left.
  void Close();

  void Add(Job job);
  // An empty buffer, with memory if a written one is to spare.
  Bytes SpareBuffer();

  std::size_t queued_bytes() const { return queued_bytes_; }
  // For the thread that adds jobs.
  std::uint64_t samples_added() const { return samples_added_; }
  std::uint64_t samples_written() const { return samples_written_; }
  // Waits until no checkpoint is queued. Returns false if the output has failed.
  bool AwaitCheckpoint() const;
  // The same, until no more than so many bytes are.
  bool AwaitAtMost(std::size_t bytes) const;
  bool failed() const { return failed_; }
  // How long the current write has taken.
  double StalledSeconds() const;

 private:
  void Work();
  void Do(Job& job);

  OutputFile file_;
  StateFolder* state_;
  bool sync_;
  Events events_;
  std::mutex mutex_;
  std::condition_variable changed_;
  std::deque<Job> jobs_;
  std::vector<Bytes> spares_;
  bool closing_ = false;
  std::atomic<std::size_t> queued_bytes_ = 0;
  std::uint64_t samples_added_ = 0;
  std::atomic<std::uint64_t> samples_written_ = 0;
  std::atomic<bool> failed_ = false;
  std::atomic<std::int64_t> busy_since_ = 0;
  std::thread thread_;
};

}  // namespace editq

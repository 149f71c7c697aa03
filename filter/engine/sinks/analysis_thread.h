#pragma once

#include <condition_variable>
#include <deque>
#include <exception>
#include <memory>
#include <mutex>
#include <thread>

#include "filter/analysis/accumulator.h"
#include "filter/model/bytes.h"

namespace editq {

// Analyses windows on a thread of its own, and writes the results in order.
class AnalysisThread {
 public:
  // If `patient`, Add waits when too much is queued. Otherwise the window's result says that it
  // was skipped.
  AnalysisThread(Format format, bool patient, std::function<void(Bytes&)> write);
  AnalysisThread(const AnalysisThread&) = delete;
  AnalysisThread& operator=(const AnalysisThread&) = delete;
  ~AnalysisThread();

  void Add(std::shared_ptr<const AnalysisOptions> options, Window window);
  // Waits until all is written. Both rethrow a failure to write.
  void Drain();

 private:
  struct Job {
    std::shared_ptr<const AnalysisOptions> options;
    Window window;
    std::size_t bytes;
  };

  void Work();

  Format format_;
  bool patient_;
  std::function<void(Bytes&)> write_;
  std::mutex mutex_;
  std::condition_variable changed_;
  std::deque<Job> jobs_;
  std::size_t queued_bytes_ = 0;
  bool closing_ = false;
  std::exception_ptr failure_;
  std::thread thread_;
};

}  // namespace editq

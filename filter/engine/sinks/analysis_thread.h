#pragma once

#include <atomic>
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

  // The program is stopping. What isn't analysed within two seconds gets a result that says so.
  // From any thread.
  void Hurry();
  // The same, once `stop` is set. It must last as long as there are windows to analyse.
  void HurryOn(const std::atomic<bool>& stop) { stop_ = &stop; }
  // Past this SteadyTime, windows are skipped for that cause, which must be a constant.
  void SetDeadline(std::int64_t time, const char* cause);

 private:
  struct Job {
    std::shared_ptr<const AnalysisOptions> options;
    Window window;
    std::size_t bytes;
  };

  void Work();
  // Throws DataError if there is no time left.
  void RequireTime();

  Format format_;
  bool patient_;
  std::function<void(Bytes&)> write_;
  std::mutex mutex_;
  std::condition_variable changed_;
  std::deque<Job> jobs_;
  std::size_t queued_bytes_ = 0;
  bool closing_ = false;
  std::exception_ptr failure_;
  std::atomic<const std::atomic<bool>*> stop_ = nullptr;
  std::atomic<std::int64_t> stop_time_ = INT64_MAX;
  std::atomic<std::int64_t> deadline_ = INT64_MAX;
  std::atomic<const char*> deadline_cause_ = "";
  bool said_late_ = false;
  std::thread thread_;
};

}  // namespace editq

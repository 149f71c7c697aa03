#pragma once

#include <atomic>
#include <exception>
#include <mutex>
#include <optional>
#include <string>
#include <vector>

#include "filter/engine/drivers/turnstile.h"
#include "filter/engine/idle_sweep.h"
#include "filter/engine/sinks/file_sink.h"
#include "filter/engine/sources/feed.h"

namespace editq {

// One run of `editq filter`: files or a pipe in, one output out.
//
// Each thread takes a batch through three stages: reading, judging and writing. A stage admits one
// batch at a time, in order, so the output is the same for any number of threads.
class FilterRun final : private FileSink {
 public:
  // With `follow` the paths may be globs, and the run goes on until it is stopped.
  FilterRun(const Config& config, const std::vector<std::string>& paths, bool follow);

  // Returns when the input ends or `stop` is set. With a state folder, `stop` leaves held
  // samples in the checkpoint. If the input fails, what was read before is
  // still judged and written.
  void Run(const std::atomic<bool>& stop);

  const Engine& engine() const { return engine_; }
  const RejectLog& log() const { return log_; }
  Ledger ledger() const { return engine_.LedgerWith(log_, samples_written_, 0); }
  bool cut_short() const { return feed_->cut_short(); }

 private:
  // What one thread carries from stage to stage.
  struct Load {
    bool live = false;
    bool last = false;
    Output output;
    std::optional<File> checkpoint;
  };

  std::unique_ptr<Feed> MakeFeed(const std::vector<std::string>& paths, bool follow);
  void Work(const std::atomic<bool>& stop, Crew& crew, std::size_t thread);
  Step Read(bool stop);
  void Write(Output& output) override;
  void Unload(Load& load);
  void RecordFailure();

  const Config& config_;
  ChannelDirectory directory_;
  RejectLog log_;
  IdleSweep sweep_{config_, directory_};
  Engine engine_{config_, directory_, *this};
  OutputFile output_;
  Writer writer_;
  std::unique_ptr<Feed> feed_;
  std::uint64_t samples_written_ = 0;

  std::atomic<std::uint64_t> next_ticket_ = 0;
  Turnstile reading_;
  Turnstile judging_;
  Turnstile writing_;
  bool input_ended_ = false;
  Load* judged_ = nullptr;  // Of the thread in the judging stage.
  std::atomic<bool> output_failed_ = false;
  std::mutex failure_mutex_;
  std::exception_ptr failure_;
};

}  // namespace editq

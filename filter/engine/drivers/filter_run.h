#pragma once

#include <atomic>
#include <exception>
#include <mutex>
#include <optional>
#include <string>
#include <vector>

#include "filter/config/config.h"
#include "filter/engine/drivers/turnstile.h"
#include "filter/engine/engine.h"
#include "filter/engine/sinks/analysis_output.h"
#include "filter/engine/sinks/output_file.h"
#include "filter/engine/sources/file_feed.h"
#include "filter/engine/sources/reject_log.h"
#include "filter/formats/writer.h"
#include "filter/state/state_folder.h"

namespace editq {

// One run of `editq filter`: files or a pipe in, one output out.
//
// Each thread takes a batch through three stages: reading, judging and writing. A stage admits one
// batch at a time, in order, so the output is the same for any number of threads.
class FilterRun {
 public:
  FilterRun(const Config& config, std::vector<std::string> paths);

  // Returns when the input ends or `stop` is set. With a state folder, `stop` leaves held
  // samples in the checkpoint. If the input fails, what was read before is
  // still judged and written.
  void Run(const std::atomic<bool>& stop);

  const Engine& engine() const { return engine_; }
  const RejectLog& log() const { return log_; }

 private:
  // What one thread carries from stage to stage.
  struct Load {
    FileFeed::Step step;
    bool interrupted = false;
    std::vector<BatchPtr> judged;
    std::optional<File> checkpoint;
  };

  std::optional<StateFolder> OpenState();
  File::Mode WriteMode() const { return state_ ? File::Mode::kAppend : File::Mode::kReplace; }
  void Work(const std::atomic<bool>& stop);
  FileFeed::Step Read(bool stop);
  void Judge(Load& load);
  bool ShouldHurry(const Load& load);
  void Write(Load& load);
  void RecordFailure();

  const Config& config_;
  ChannelDirectory directory_;
  RejectLog log_;
  FileFeed feed_;
  Engine engine_;
  std::optional<StateFolder> state_;
  OutputFile output_;
  AnalysisOutput analysis_output_;
  Writer writer_;

  std::atomic<std::uint64_t> next_ticket_ = 0;
  Turnstile reading_;
  Turnstile judging_;
  Turnstile writing_;
  bool input_ended_ = false;
  std::optional<Nanoseconds> waiting_since_;
  Nanoseconds last_checkpoint_ = 0;
  std::atomic<bool> drafted_ = false;  // A checkpoint is on its way to the writing stage.
  std::atomic<bool> output_failed_ = false;
  std::mutex failure_mutex_;
  std::exception_ptr failure_;
};

}  // namespace editq

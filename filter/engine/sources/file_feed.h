#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "filter/engine/sources/reject_log.h"
#include "filter/engine/step.h"
#include "filter/formats/reader.h"
#include "filter/io/clock.h"
#include "filter/io/file.h"

namespace editq {

// Tells an undecided reader of a live feed when it has waited long enough.
class DetectionTimer {
 public:
  explicit DetectionTimer(std::optional<double> max_delay_seconds);

  // Returns true if the reader was hurried, and so may have a batch.
  bool Check(Reader& reader, Nanoseconds now, Nanoseconds last_input);

 private:
  Nanoseconds short_wait_;
  std::optional<Nanoseconds> since_;
};

// Reads files, or a pipe, one after another as one feed.
class FileFeed {
 public:
  // No paths means stdin. Throws if one of them can't be opened, or is among `outputs`.
  FileFeed(std::vector<std::string> paths, InputOptions options, ChannelDirectory& directory,
           RejectLog& log, const std::vector<std::string>& outputs = {});
  FileFeed(const FileFeed&) = delete;
  FileFeed& operator=(const FileFeed&) = delete;
  ~FileFeed();

  // Returns within a few hundredths of a second, with or without a batch.
  Step Next();
  // Reads no further: Next gives what is at hand, and then ends.
  void Stop();

  void SetMaxDelay(std::optional<double> seconds) { max_delay_seconds_ = seconds; }
  // The reader of the current input, or of the last.
  const Reader& reader() const;

 private:
  struct Input;

  void OpenNext();
  bool Read(Input& input);
  void ReportProgress(const Input& input);

  std::vector<std::string> paths_;
  std::size_t next_path_ = 0;
  InputOptions options_;
  ChannelDirectory& directory_;
  RejectLog& log_;
  std::optional<double> max_delay_seconds_;
  std::unique_ptr<Input> input_;
  std::vector<char> buffer_;
  std::vector<char> peek_buffer_;
  ListeningClock clock_;
  bool said_idle_ = false;
  bool stopped_ = false;
  std::optional<std::int64_t> next_progress_;
};

}  // namespace editq

#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "filter/engine/sources/feed.h"
#include "filter/engine/sources/layout_book.h"
#include "filter/engine/sources/progress.h"
#include "filter/engine/sources/reject_log.h"
#include "filter/formats/reader.h"
#include "filter/io/clock.h"
#include "filter/io/file.h"

namespace editq {

// Tells an undecided reader of a live feed when it has waited long enough.
class DetectionTimer {
 public:
  explicit DetectionTimer(Nanoseconds short_wait) : short_wait_(short_wait) {}

  // Returns true if the reader was hurried, and so may have a batch.
  bool Check(Reader& reader, Nanoseconds now, Nanoseconds last_input);

 private:
  Nanoseconds short_wait_;
  std::optional<Nanoseconds> since_;
};

// Throws if one of the paths can't be opened, or is among `outputs`.
void RequireReadable(const std::vector<std::string>& paths,
                     const std::vector<std::string>& outputs);

// Reads files, or a pipe, one after another as one feed.
class FileFeed final : public Feed {
 public:
  // No paths means stdin. Throws as RequireReadable does.
  FileFeed(std::vector<std::string> paths, InputOptions options, ChannelDirectory& directory,
           RejectLog& log, const std::vector<std::string>& outputs = {});
  FileFeed(const FileFeed&) = delete;
  FileFeed& operator=(const FileFeed&) = delete;
  ~FileFeed() override;

  Step Next() override;
  void Stop() override;
  bool cut_short() const override { return cut_short_; }

  // Pipes then start from the layouts that they had, and steps tell of new ones.
  void Remember(const SourceMarks& marks) { layouts_.emplace(marks); }
  // Each file then goes on with the order of dates, the hour and the count of rows of the last.
  void KeepClock() { keeps_clock_ = true; }
  // The files will be read again when they have grown, so a last line that looks cut is rejected.
  void ExpectGrowth() { growing_ = true; }
  void SetLayoutWait(Nanoseconds wait) { layout_wait_ = wait; }
  // The reader of the current input, or of the last.
  const Reader& reader() const;

 private:
  struct Input;

  void OpenNext();
  bool Read(Input& input);
  void End(Input& input);

  std::vector<std::string> paths_;
  std::size_t next_path_ = 0;
  InputOptions options_;
  ChannelDirectory& directory_;
  RejectLog& log_;
  Nanoseconds layout_wait_ = kSecond / 4;
  std::optional<LayoutBook> layouts_;
  std::unique_ptr<Input> input_;
  std::vector<char> buffer_;
  std::vector<char> peek_buffer_;
  ListeningClock clock_;
  bool said_idle_ = false;
  bool stopped_ = false;
  bool cut_short_ = false;
  bool growing_ = false;
  bool keeps_clock_ = false;
  ReadingProgress progress_;
};

}  // namespace editq

#include "filter/engine/sources/file_feed.h"

#include <fcntl.h>
#include <fmt/core.h>

#include <filesystem>

#include "filter/errors.h"
#include "filter/io/log.h"
#include "filter/text/text.h"

namespace editq {
namespace {

constexpr std::size_t kReadBytes = std::size_t{128} << 10U;
constexpr std::size_t kReadsAfterStop = 16;
constexpr int kPollMilliseconds = 20;
constexpr Nanoseconds kShortWait = kSecond / 4;
constexpr Nanoseconds kLongSilence = 2 * kSecond;
constexpr Nanoseconds kLongWait = 10 * kSecond;
constexpr Nanoseconds kProgressInterval = kSecond / 5;

}  // namespace

DetectionTimer::DetectionTimer(std::optional<double> max_delay_seconds)
    : short_wait_(std::min(
          kShortWait, static_cast<Nanoseconds>(max_delay_seconds.value_or(1) * kSecond / 4))) {}

bool DetectionTimer::Check(Reader& reader, Nanoseconds now, Nanoseconds last_input) {
  if (!reader.undecided()) {
    since_.reset();
    return false;
  }
  if (!since_) since_ = now;
  if (now - *since_ < short_wait_) return false;
  const bool last_call = now - last_input >= kLongSilence || now - *since_ >= kLongWait;
  reader.Hurry(last_call ? Patience::kNone : Patience::kLittle);
  return true;
}

struct FileFeed::Input {
  Input(const std::string& path, FileFeed& feed)
      : file(path, File::Mode::kRead),
        size(file.Size()),
        start(file.Position()),
        source(feed.log_, file.name()),
        reader(feed.options_, feed.directory_, source, size ? Peek(feed.peek_buffer_) : FilePeek()),
        timer(feed.max_delay_seconds_) {}

  FilePeek Peek(std::vector<char>& buffer) {
    return [this, &buffer](std::size_t offset) {
      buffer.resize(kReadBytes);
      return std::string_view(buffer.data(), file.ReadAt(start + offset, buffer));
    };
  }

  File file;
  std::optional<std::size_t> size;
  std::size_t start;
  RejectLog::Source source;
  Reader reader;
  DetectionTimer timer;
  std::size_t bytes_read = 0;
  Nanoseconds last_input = 0;
  std::size_t reads_since_stop = 0;
  bool ended = false;
};

FileFeed::FileFeed(std::vector<std::string> paths, InputOptions options,
                   ChannelDirectory& directory, RejectLog& log,
                   const std::vector<std::string>& outputs)
    : paths_(std::move(paths)),
      options_(std::move(options)),
      directory_(directory),
      log_(log),
      buffer_(kReadBytes) {
  if (paths_.empty()) paths_.emplace_back("-");
  if (CanShowProgress()) next_progress_ = SteadyTime() + kProgressInterval;
  for (const std::string& path : paths_) {
    // Opening a named pipe or a serial port would disturb it.
    if (std::error_code ignored; std::filesystem::is_other(path, ignored)) continue;
    const File file(path, File::Mode::kRead);
    for (const std::string& output : outputs) {
      if (output.empty() || !file.IsSameFileAs(output)) continue;
      throw UsageError(
          fmt::format("{} is both read and written: write to another file", file.name()));
    }
  }
}

FileFeed::~FileFeed() {
  if (next_progress_) ShowProgress({});
}

const Reader& FileFeed::reader() const { return input_->reader; }

void FileFeed::OpenNext() {
  input_ = std::make_unique<Input>(paths_[next_path_++], *this);
  // A larger pipe means fewer, fuller reads. It is no matter if this is refused.
  if (!input_->size)
    fcntl(input_->file.descriptor(), F_SETPIPE_SZ, static_cast<int>(8 * kReadBytes));
}

void FileFeed::Stop() {
  stopped_ = true;
  next_path_ = paths_.size();
}

void FileFeed::ReportProgress(const Input& input) {
  if (!next_progress_ || !input.size || SteadyTime() < *next_progress_) return;
  next_progress_ = SteadyTime() + kProgressInterval;
  ShowProgress(fmt::format("{}: {}% of {} MB", input.file.name(),
                           100 * input.bytes_read / std::max(*input.size, input.bytes_read),
                           WithCommas(*input.size / 1'000'000)));
}

// Returns false if a live input has nothing yet.
bool FileFeed::Read(Input& input) {
  // What a sender has already put into the pipe is still taken.
  const bool ready =
      input.size || input.file.AwaitInput(said_idle_ && !stopped_ ? kPollMilliseconds : 0);
  if (stopped_ && (input.size || !ready || ++input.reads_since_stop > kReadsAfterStop)) {
    input.ended = true;
    input.reader.End(false);
    return true;
  }
  const std::optional<std::size_t> count = ready ? input.file.Read(buffer_) : std::nullopt;
  said_idle_ = !count;
  if (!count) return false;
  input.ended = *count == 0;
  input.bytes_read += *count;
  input.last_input = clock_.Now();
  if (input.ended) {
    input.reader.End();
  } else {
    input.reader.Feed({buffer_.data(), *count});
    ReportProgress(input);
  }
  return true;
}

Step FileFeed::Next() {
  for (bool waited = false;;) {
    if (!input_ && next_path_ == paths_.size()) return {.idle = true, .end = true};
    if (!input_) OpenNext();
    Step step;
    if (!input_->size) {
      step = {.now = clock_.Now(), .tick = true, .pace = Pace::kSoon};
      input_->timer.Check(input_->reader, *step.now, input_->last_input);
    }
    try {
      step.batch = input_->reader.Next();
    } catch (const InputError& error) {
      throw InputError(fmt::format("{}: {}", input_->file.name(), error.what()));
    }
    step.end = !step.batch && input_->ended && next_path_ == paths_.size();
    step.idle = !step.batch && said_idle_;
    if (step.batch || step.end || waited) return step;
    if (input_->ended) {
      OpenNext();
    } else {
      waited = !Read(*input_) || !input_->size;
    }
  }
}

}  // namespace editq

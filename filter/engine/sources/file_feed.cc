#include "filter/engine/sources/file_feed.h"

#include <fcntl.h>
#include <fmt/core.h>

#include <filesystem>

#include "filter/config/overwriting.h"
#include "filter/engine/sources/last_line.h"
#include "filter/errors.h"
#include "filter/io/log.h"
#include "filter/text/text.h"

namespace editq {
namespace {

constexpr std::size_t kReadBytes = std::size_t{128} << 10U;
constexpr std::size_t kReadsAfterStop = 16;
constexpr int kPollMilliseconds = 20;
constexpr Nanoseconds kLongSilence = 2 * kSecond;
constexpr Nanoseconds kLongWait = 10 * kSecond;

}  // namespace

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
        timer(feed.layout_wait_),
        origin(std::make_shared<const Origin>(Origin{NewStream(), file.name()})) {
    if (feed.keeps_clock_ && feed.input_)
      reader.Recall(SourceMemory::WithClockOf({}, feed.input_->reader.Memory()));
    if (feed.layouts_ && (!size || path == "-"))
      page.emplace(*feed.layouts_, "pipe " + path, true, reader);
  }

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
  std::shared_ptr<const Origin> origin;
  std::optional<LayoutBook::Page> page;
  LastLine last_line;
  bool looks_cut = false;
  std::size_t bytes_read = 0;
  Nanoseconds last_input = 0;
  std::size_t reads_since_stop = 0;
  bool ended = false;
};

void RequireReadable(const std::vector<std::string>& paths,
                     const std::vector<std::string>& outputs) {
  for (const std::string& path : paths) {
    // Opening a named pipe or a serial port would disturb it.
    if (std::error_code ignored; !std::filesystem::is_other(path, ignored))
      const File file(path, File::Mode::kRead);
  }
  RefuseOverwriting(paths, outputs);
}

FileFeed::FileFeed(std::vector<std::string> paths, InputOptions options,
                   ChannelDirectory& directory, RejectLog& log,
                   const std::vector<std::string>& outputs)
    : paths_(std::move(paths)),
      options_(std::move(options)),
      directory_(directory),
      log_(log),
      buffer_(kReadBytes) {
  if (paths_.empty()) paths_.emplace_back("-");
  RequireReadable(paths_, outputs);
}

FileFeed::~FileFeed() = default;

const Reader& FileFeed::reader() const { return input_->reader; }

void FileFeed::OpenNext() {
  input_ = std::make_unique<Input>(paths_[next_path_++], *this);
  // A larger pipe means fewer, fuller reads. It is no matter if this is refused.
  if (!input_->size)
    fcntl(input_->file.descriptor(), F_SETPIPE_SZ, static_cast<int>(8 * kReadBytes));
}

void FileFeed::Stop() {
  stopped_ = true;
  cut_short_ = cut_short_ || (next_path_ < paths_.size() && StatusOf(paths_[next_path_])) ||
               (input_ && input_->size && !input_->ended);
  next_path_ = paths_.size();
}

void FileFeed::End(Input& input) {
  if (growing_ && input.size)
    return input.reader.End(!input.last_line.LooksCut(LastLine::Suspicion::kHigh));
  // What writes to a pipe may have been killed.
  input.looks_cut =
      !input.size && !options_.for_analysis && input.last_line.LooksCut(LastLine::Suspicion::kLow);
  input.reader.End();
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
    End(input);
  } else {
    input.last_line.Add({buffer_.data(), *count});
    input.reader.Feed({buffer_.data(), *count});
    if (input.size) progress_.Report(input.file.name(), input.bytes_read, *input.size);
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
    step.origin = input_->origin;
    if (step.batch && input_->looks_cut)
      input_->last_line.Doubt(*step.batch, input_->reader.next_line() - 1, input_->source);
    if (input_->page && (step.batch || input_->ended))
      input_->page->Update(step.batch.get(), step.news);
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

#include "filter/engine/sinks/output_file.h"

#include <fmt/core.h>

#include <array>

#include "filter/formats/proto/framing.h"
#include "filter/io/log.h"
#include "filter/text/text.h"

namespace editq {
namespace {

// The size of the file up to its last whole message.
std::size_t WholeMessages(File& file, std::size_t size) {
  std::array<char, 8> prefix{};
  for (std::size_t at = 0;;) {
    const std::optional<FrameHead> head = ReadFrameHead({prefix.data(), file.ReadAt(at, prefix)});
    if (!head || head->size() > size - at) return at;
    at += head->size();
  }
}

std::size_t WholeLines(File& file, std::size_t size) {
  std::string block(std::size_t{1} << 16U, '\0');
  while (size > 0) {
    const std::size_t start = size - std::min(size, block.size());
    const std::size_t count = file.ReadAt(start, std::span(block).first(size - start));
    const std::size_t last = std::string_view(block.data(), count).find_last_of("\r\n");
    if (last != std::string_view::npos) return start + last + 1;
    size = start;
  }
  return 0;
}

}  // namespace

OutputFile::OutputFile(std::string path, File::Mode mode)
    : path_(std::move(path)), file_(path_, mode) {}

void OutputFile::Reopen() try {
  if (path_ == "-") return;
  File reopened(path_, File::Mode::kAppend);
  if (reopened.Size() && file_.IsSameFileAs(path_)) return;
  file_ = std::move(reopened);
  fresh_ = true;
  head_.reset();
} catch (const std::system_error& error) {
  Say(fmt::format("{}; the old output stays open", error.what()));
}

void OutputFile::Continue(const Writer::Head& head) {
  const std::size_t size = file_.Size().value_or(0);
  if (size == 0) return;
  if (path_ == "-") {
    // A file that the shell appends to can't be read back.
    head_ = head;
    return;
  }
  File old(path_, File::Mode::kRead);
  std::string start(head->text.size(), '\0');
  if (old.ReadAt(0, start) == start.size() && start == head->text) head_ = head;

  // A crash can leave half a record at the end. That moves to a file of its own.
  const std::size_t whole =
      head->format == Format::kProto ? WholeMessages(old, size) : WholeLines(old, size);
  if (whole == size) return;
  File aside(path_ + ".partial", File::Mode::kAppend);
  std::string block(std::size_t{1} << 16U, '\0');
  for (std::size_t at = whole, count = 0; (count = old.ReadAt(at, block)) > 0; at += count)
    aside.Write({block.data(), count});
  aside.Write("\n");
  file_.Truncate(whole);
  Say(fmt::format("{} ended in an unfinished record, which is now in {}", path_, aside.name()));
}

void OutputFile::Write(const Writer::Head& head, std::string_view bytes) {
  if (std::exchange(fresh_, false)) Continue(head);
  if (head != head_ && (!head_ || head->text != head_->text)) file_.Write(head->text);
  head_ = head;
  file_.Write(bytes);
}

}  // namespace editq

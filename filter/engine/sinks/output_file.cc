#include "filter/engine/sinks/output_file.h"

#include <fmt/core.h>

#include "filter/engine/sinks/output_survey.h"
#include "filter/errors.h"
#include "filter/io/digest.h"
#include "filter/io/log.h"

namespace editq {
namespace {

std::optional<Format> FormatHeldAt(const std::string& path) {
  const std::optional<FileStatus> status = StatusOf(path);
  if (path == "-" || !status || status->size == 0) return std::nullopt;
  File file(path, File::Mode::kRead);
  return FormatHeldBy(file);
}

}  // namespace

OutputFile::OutputFile(std::string path, File::Mode mode)
    : path_(std::move(path)), file_(path_, mode), status_(file_.Status()) {}

std::optional<Format> OutputFile::HeldFormat() const { return FormatHeldAt(path_); }

void OutputFile::Expect(Format format) const {
  const std::optional<Format> held = HeldFormat();
  if (!held || CanShareFile(*held, format)) return;
  throw UsageError(fmt::format(
      "{0} holds the format {1}, which {2} can't be appended to: move it away, or go on with {1}",
      path_, NameOf(*held), NameOf(format)));
}

void OutputFile::Resume(Journal& journal, WrittenRows& written) {
  journal_ = &journal;
  if (const auto unfinished = journal.Recover(readable() ? status_ : std::nullopt, written))
    SetAside(*unfinished);
}

void OutputFile::Sync() {
  file_.Sync();
  if (!readable() || std::exchange(name_synced_, true)) return;
  try {
    SyncFolderOf(path_);
  } catch (const std::system_error& error) {
    // A folder may let files be made in it, and not be read.
    if (error.code() != std::errc::permission_denied &&
        error.code() != std::errc::no_such_file_or_directory)
      throw;
  }
}

void OutputFile::OpenAgain() {
  File reopened(path_, File::Mode::kAppend);
  if (file_.IsSameFileAs(path_)) return;
  if (format_) Expect(*format_);
  // Its last rows may be acknowledged, or counted in a checkpoint, after the next sync of the new.
  file_.Sync();
  file_ = std::move(reopened);
  status_ = file_.Status();
  fresh_ = true;
  name_synced_ = replacement_refused_ = false;
  Sync();
}

void OutputFile::Reopen() try {
  if (path_ != "-") OpenAgain();
} catch (const std::runtime_error& error) {
  replacement_refused_ = true;
  Say(fmt::format("{}; the old output stays open", error.what()));
}

void OutputFile::Watch() {
  if (!status_) return;
  const FileStatus before = *std::exchange(status_, file_.Status().value_or(*status_));
  if (status_->deleted && !before.deleted) {
    if (path_ == "-") throw std::runtime_error("the file that stdout writes to was deleted");
    Say(fmt::format("{} was deleted with what it held, and is started again", path_));
    return OpenAgain();
  }
  if (status_->size < before.size) {
    file_.SeekToEnd();
    fresh_ = true;
  }
  if (path_ == "-" || replacement_refused_) return;
  if (const std::optional<FileStatus> named = StatusOf(path_);
      named && !named->IsSameFileAs(*status_))
    Reopen();
}

void OutputFile::SetAside(std::size_t from) {
  File old(path_, File::Mode::kRead);
  File aside(path_ + ".partial", File::Mode::kAppend);
  std::string block(std::size_t{1} << 16U, '\0');
  for (std::size_t at = from, count = 0; (count = old.ReadAt(at, block)) > 0; at += count)
    aside.Write({block.data(), count});
  aside.Write("\n");
  file_.Truncate(from);
  status_->size = from;
  Say(fmt::format("{} ended in an unfinished record, which is now in {}", path_, aside.name()));
}

// Makes a file that was written before fit to be continued, and finds whether it needs the header.
void OutputFile::Continue(const Writer::Head& head) {
  head_.reset();
  if (!status_ || status_->size == 0) return;
  // A file that the shell appends to, or that was renamed, can't be read back.
  if (path_ == "-" || !file_.IsSameFileAs(path_)) {
    head_ = head;
    return;
  }
  Expect(head->format);
  const std::string_view names = VerdictNamesIn(head->text);
  const Journal::Stretch last = journal_ != nullptr ? journal_->last() : Journal::Stretch{};
  if (last.inode == status_->inode && last.end == status_->size && last.header == Digest(names)) {
    head_ = head;
    return;
  }
  File old(path_, File::Mode::kRead);
  if (const std::size_t whole = WholeRecords(old, head->format); whole < status_->size)
    SetAside(whole);
  if (head->text.empty() || status_->size == 0) return;
  if (LastVerdictNames(old, status_->size) == names) {
    head_ = head;
  } else {
    Say(fmt::format("{} has other columns so far, so a new header follows them", path_));
  }
}

void OutputFile::Write(const Writer::Head& head, std::string_view bytes,
                       std::span<const std::uint64_t> rows) {
  format_ = head->format;
  Watch();
  const bool fresh = std::exchange(fresh_, false);
  if (fresh) Continue(head);
  const std::string_view header =
      std::exchange(head_, head) == head ? std::string_view() : head->text;
  if (fresh || !header.empty()) head_digest_ = Digest(VerdictNamesIn(head->text));
  const std::size_t start = status_ ? status_->size : 0;
  const Journal::Stretch stretch{readable() ? status_->inode : 0, start,
                                 start + header.size() + bytes.size(), head_digest_};
  if (journal_ != nullptr) journal_->Announce(stretch, rows);
  file_.Write(header);
  file_.Write(bytes);
  if (journal_ != nullptr) journal_->Confirm();
  if (status_) status_->size = stretch.end;
}

}  // namespace editq

#include "filter/io/file.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <poll.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <filesystem>
#include <system_error>
#include <utility>

#include "filter/io/clock.h"

namespace editq {
namespace {

std::optional<FileStatus> IfRegular(const struct stat& status) {
  if (!S_ISREG(status.st_mode)) return std::nullopt;
  return FileStatus{status.st_dev, status.st_ino, static_cast<std::size_t>(status.st_size),
                    status.st_mtim.tv_sec * 1'000'000'000 + status.st_mtim.tv_nsec,
                    status.st_nlink == 0};
}

}  // namespace

std::optional<FileStatus> StatusOf(const std::string& path) {
  struct stat status {};
  return stat(path.c_str(), &status) == 0 ? IfRegular(status) : std::nullopt;
}

File::File(const std::string& path, Mode mode) : name_(path), owned_(path != "-") {
  if (!owned_) {
    name_ = mode == Mode::kRead ? "stdin" : "stdout";
    descriptor_ = mode == Mode::kRead ? STDIN_FILENO : STDOUT_FILENO;
    return;
  }
  const int flags = mode == Mode::kRead
                        ? O_RDONLY
                        : O_WRONLY | O_CREAT | O_APPEND | (mode == Mode::kAppend ? 0 : O_TRUNC);
  descriptor_ = open(path.c_str(), flags | O_CLOEXEC | O_NOCTTY, 0666);
  if (descriptor_ < 0) Fail("open");
}

File::File(File&& other) noexcept { *this = std::move(other); }

File& File::operator=(File&& other) noexcept {
  std::swap(name_, other.name_);
  std::swap(descriptor_, other.descriptor_);
  std::swap(owned_, other.owned_);
  return *this;
}

File::~File() {
  if (owned_) close(descriptor_);
}

void File::Fail(std::string_view action) const {
  const int error = errno;
  throw std::system_error(error, std::generic_category(),
                          fmt::format("cannot {} {}", action, name_));
}

std::optional<std::size_t> File::Read(std::span<char> buffer) {
  const ssize_t count = read(descriptor_, buffer.data(), buffer.size());
  if (count >= 0) return static_cast<std::size_t>(count);
  if (errno != EINTR && errno != EAGAIN) Fail("read");
  return std::nullopt;
}

std::size_t File::ReadAt(std::size_t offset, std::span<char> buffer) {
  const ssize_t count =
      pread(descriptor_, buffer.data(), buffer.size(), static_cast<off_t>(offset));
  if (count < 0) Fail("read");
  return static_cast<std::size_t>(count);
}

std::string File::BytesAt(std::size_t offset, std::size_t count) {
  std::string bytes(count, '\0');
  bytes.resize(ReadAt(offset, bytes));
  return bytes;
}

bool File::AwaitInput(int milliseconds) const {
  pollfd request{descriptor_, POLLIN, 0};
  return poll(&request, 1, milliseconds) > 0;
}

void File::Write(std::string_view bytes) {
  while (!bytes.empty()) {
    const ssize_t count = write(descriptor_, bytes.data(), bytes.size());
    if (count >= 0) {
      bytes.remove_prefix(static_cast<std::size_t>(count));
    } else if (errno == EAGAIN) {
      pollfd request{descriptor_, POLLOUT, 0};
      poll(&request, 1, -1);
    } else if (errno == EPIPE) {
      throw OutputClosed();
    } else if (errno != EINTR) {
      Fail("write to");
    }
  }
}

void File::Sync() {
  if (fsync(descriptor_) != 0 && errno != EINVAL && errno != EROFS && errno != ENOTSUP)
    Fail("write to");
}

void File::Truncate(std::size_t size) {
  if (ftruncate(descriptor_, static_cast<off_t>(size)) != 0) Fail("shorten");
}

void File::SeekToEnd() { lseek(descriptor_, 0, SEEK_END); }

void File::AwaitDrain() const {
  // Telegraf allows its processors 5 s to end.
  constexpr std::int64_t kLongestWait = 3'000'000'000;
  constexpr std::int64_t kLongestStandstill = 1'000'000'000;
  struct stat status {};
  if (fstat(descriptor_, &status) != 0 || !S_ISFIFO(status.st_mode)) return;
  const std::int64_t start = SteadyTime();
  std::int64_t moved = start;
  for (int left = 0, before = 0; ioctl(descriptor_, FIONREAD, &left) == 0 && left > 0;) {
    const std::int64_t now = SteadyTime();
    if (std::exchange(before, left) != left) moved = now;
    if (now - start > kLongestWait || now - moved > kLongestStandstill) return;
    pollfd reader_gone{descriptor_, 0, 0};
    if (poll(&reader_gone, 1, 1) > 0) return;
  }
}

std::optional<FileStatus> File::Status() const {
  struct stat status {};
  return fstat(descriptor_, &status) == 0 ? IfRegular(status) : std::nullopt;
}

std::optional<std::size_t> File::Size() const {
  const std::optional<FileStatus> status = Status();
  return status ? std::optional(status->size) : std::nullopt;
}

std::size_t File::Position() const {
  return static_cast<std::size_t>(std::max<off_t>(lseek(descriptor_, 0, SEEK_CUR), 0));
}

bool File::IsSameFileAs(const std::string& path) const {
  struct stat own {};
  struct stat other {};
  return fstat(descriptor_, &own) == 0 && S_ISREG(own.st_mode) &&
         (path == "-" ? fstat(STDOUT_FILENO, &other) : stat(path.c_str(), &other)) == 0 &&
         own.st_dev == other.st_dev && own.st_ino == other.st_ino;
}

std::string ReadWholeFile(const std::string& path, std::size_t most_bytes) {
  File file(path, File::Mode::kRead);
  std::string contents;
  contents.reserve(std::min(file.Size().value_or(0), most_bytes));
  std::array<char, 1 << 16> buffer{};
  for (std::optional<std::size_t> count; (count = file.Read(buffer)) != 0U;) {
    contents.append(buffer.data(), count.value_or(0));
    if (contents.size() > most_bytes) {
      throw std::runtime_error(fmt::format("{} is larger than {} bytes", path, most_bytes));
    }
  }
  return contents;
}

void SyncFolderOf(const std::string& path) {
  File(std::filesystem::absolute(path).parent_path(), File::Mode::kRead).Sync();
}

void ReplaceWith(File& draft, const std::string& path) {
  draft.Sync();
  std::filesystem::rename(draft.name(), path);
  SyncFolderOf(path);
}

void ReplaceFile(const std::string& path, std::string_view contents) {
  File draft(path + ".new", File::Mode::kReplace);
  draft.Write(contents);
  ReplaceWith(draft, path);
}

}  // namespace editq

#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <stdexcept>
#include <string>
#include <string_view>

namespace editq {

// Whoever read the output has gone, as `head` does. That ends the program, and is no error.
class OutputClosed : public std::runtime_error {
 public:
  OutputClosed() : std::runtime_error("the output was closed") {}
};

// What the system knows of a regular file.
struct FileStatus {
  bool operator==(const FileStatus&) const = default;
  bool IsSameFileAs(const FileStatus& other) const {
    return device == other.device && inode == other.inode;
  }

  std::uint64_t device = 0;
  std::uint64_t inode = 0;
  std::size_t size = 0;
  std::int64_t modified = 0;  // In nanoseconds since 1970.
  bool deleted = false;
};

// Empty unless there is a regular file at `path`.
std::optional<FileStatus> StatusOf(const std::string& path);

// An open file, pipe or device. The path "-" is the standard stream. Failures throw
// std::system_error, with the file's name in the message.
class File {
 public:
  enum class Mode : std::uint8_t { kRead, kReplace, kAppend };

  File(const std::string& path, Mode mode);
  File(File&& other) noexcept;
  File& operator=(File&& other) noexcept;
  ~File();

  // Returns 0 at the end, and nothing if interrupted.
  std::optional<std::size_t> Read(std::span<char> buffer);
  std::size_t ReadAt(std::size_t offset, std::span<char> buffer);
  // Up to `count` bytes.
  std::string BytesAt(std::size_t offset, std::size_t count);
  // Whether Read would return at once, within `milliseconds`.
  bool AwaitInput(int milliseconds) const;
  void Write(std::string_view bytes);
  // Waits until a regular file's contents are on the disk.
  void Sync();
  void Truncate(std::size_t size);
  void SeekToEnd();
  // Waits a moment for the reader of a pipe to take what is in it.
  void AwaitDrain() const;

  // Both are empty unless it is a regular file.
  std::optional<FileStatus> Status() const;
  std::optional<std::size_t> Size() const;
  std::size_t Position() const;
  bool IsSameFileAs(const std::string& path) const;
  const std::string& name() const { return name_; }
  int descriptor() const { return descriptor_; }

 private:
  [[noreturn]] void Fail(std::string_view action) const;

  std::string name_;
  int descriptor_ = -1;
  bool owned_ = false;
};

std::string ReadWholeFile(const std::string& path, std::size_t most_bytes);

// Waits until the file's name is on the disk.
void SyncFolderOf(const std::string& path);

// Readers of `path` find the old contents or the new, even after a crash.
void ReplaceWith(File& draft, const std::string& path);
void ReplaceFile(const std::string& path, std::string_view contents);

}  // namespace editq

#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>

#include "filter/delivery/written_rows.h"
#include "filter/io/file.h"

namespace editq {

// Notes which rows have gone to the output since the last checkpoint, so that a run after a crash
// doesn't write them again. It belongs to the thread that writes the output.
//
// A write is announced, and then confirmed. After a crash in between, the size of the output shows
// whether it was made.
class Journal {
 public:
  // The bytes of one write.
  struct Stretch {
    std::uint64_t inode = 0;  // 0 if the output can't be read back.
    std::uint64_t start = 0;
    std::uint64_t end = 0;
    std::uint32_t header = 0;  // A digest of the header that they stand under.
  };

  explicit Journal(const std::string& path);

  // Names the checkpoint that the entries to be recovered must follow.
  void Follow(std::uint32_t checksum);
  // Adds to `written` what an earlier run wrote to its output, which may since have been rotated
  // away. If the output holds part of a write, returns where that starts.
  std::optional<std::size_t> Recover(const std::optional<FileStatus>& output, WrittenRows& written);
  // These throw std::system_error. The write must then not be made, since a later run would make
  // it again.
  void Announce(const Stretch& stretch, std::span<const std::uint64_t> rows) {
    Add(stretch, rows, false);
  }
  void Confirm() { Add({last_.inode, last_.end, last_.end, last_.header}, {}, true); }
  // A new checkpoint has taken the place of all entries.
  void Restart(std::uint32_t checksum);

  const Stretch& last() const { return last_; }

 private:
  void Add(const Stretch& stretch, std::span<const std::uint64_t> rows, bool done);

  File file_;
  std::uint32_t boot_;
  std::uint64_t checkpoint_ = 1;
  Stretch last_;
  std::optional<std::size_t> cut_at_ = 0;  // What follows is void, and goes with the next entry.
};

}  // namespace editq

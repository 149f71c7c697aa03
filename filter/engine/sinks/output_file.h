#pragma once

#include <string>
#include <string_view>

#include "filter/delivery/journal.h"
#include "filter/formats/writer.h"
#include "filter/io/file.h"

namespace editq {

// An output that isn't trusted for being open. Before each write it looks whether the file was
// deleted, replaced or emptied, and it writes a header only where the file doesn't end under it.
class OutputFile {
 public:
  OutputFile(std::string path, File::Mode mode);

  // Empty if it holds nothing yet, or can't be read back.
  std::optional<Format> HeldFormat() const;
  // Throws UsageError if the file holds what that format can't follow.
  void Expect(Format format) const;
  // Finds out what the last run wrote after its checkpoint, and notes each write from now on.
  void Resume(Journal& journal, WrittenRows& written);

  // `rows` are the keys for the journal.
  void Write(const Writer::Head& head, std::string_view bytes,
             std::span<const std::uint64_t> rows = {});
  void Sync();
  // Opens the path again, as after the file was rotated away. If it can't, says so and keeps the
  // old.
  void Reopen();

 private:
  bool readable() const { return path_ != "-" && status_; }
  void OpenAgain();
  void Watch();
  void Continue(const Writer::Head& head);
  void SetAside(std::size_t from);

  std::string path_;
  File file_;
  std::optional<FileStatus> status_;  // After the last write; empty unless it is a regular file.
  Journal* journal_ = nullptr;
  bool fresh_ = true;
  bool name_synced_ = false;
  bool replacement_refused_ = false;
  std::optional<Format> format_;
  Writer::Head head_;
  std::uint32_t head_digest_ = 0;
};

}  // namespace editq

#pragma once

#include <atomic>
#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "filter/io/file.h"
#include "filter/model/bytes.h"

namespace editq {

inline constexpr std::uint32_t kSpoolVersion = 1;

// Records on disk that a run after a crash reads again, in segments that go once a checkpoint holds
// what was in them. proto/editq/v1/spool.proto describes the files.
//
// It belongs to one thread, apart from `bytes` and Release. Failures throw std::system_error.
class Spool {
 public:
  // Is given each record, and whether it is the first of its segment.
  using Visitor = std::function<void(std::string_view record, bool starts_segment)>;

  // With `sync`, a segment is on the disk before the next one is begun.
  Spool(std::string folder, bool sync) : folder_(std::move(folder)), sync_(sync) {}

  // Reads the segments from `first` on, and removes those before. It must come before all else.
  // Throws CheckpointError if one is of a later version.
  void Recover(std::uint64_t first, const Visitor& visit);

  // Whether the next record will be the first of its segment.
  bool starts_segment() const { return !file_; }
  // Returns the buffer to append the next record's bytes to.
  Bytes& Begin();
  // Writes that record. After a failure, the segment must not be written to again.
  void Append();
  // Waits until all records are on the disk.
  void Sync();

  // Ends the segment, and returns the number of the next.
  std::uint64_t Seal();
  // Removes the sealed segments. Another thread may do that, but not during Seal.
  void Release();

  std::size_t bytes() const { return bytes_; }

 private:
  struct Segment {
    std::string path;
    std::size_t bytes;
    bool damaged = false;  // It is set aside instead of removed.
  };

  std::string PathOf(std::uint64_t segment) const;
  std::vector<std::uint64_t> FindSegments() const;
  static void Read(Segment& segment, const Visitor& visit);

  std::string folder_;
  bool sync_;
  std::uint64_t next_segment_ = 1;
  std::optional<File> file_;
  std::size_t file_bytes_ = 0;
  bool unsynced_ = false;
  bool name_synced_ = false;
  Bytes record_;
  std::vector<Segment> sealed_;
  std::atomic<std::size_t> bytes_ = 0;
};

}  // namespace editq

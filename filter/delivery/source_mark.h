// What editq knows of its sources, and keeps in the checkpoint.
#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>

namespace editq {

// One connection, or one file from its start to its end.
struct Origin {
  std::uint64_t stream = 0;  // Unlike any other's, also across restarts.
  std::string name;
  // Who sends it. It is empty for files and pipes, which may take turns to bring the same rows.
  std::string source{};
};

// How far a file has been read. A file is known by what it holds, since names and inodes change
// hands.
struct FilePlace {
  bool operator==(const FilePlace&) const = default;

  // The checkpoint stores these numbers.
  enum class Presence : std::uint8_t {
    kPresent,
    kMoved,   // It has left its path, and may have more to read.
    kRetired  // It is remembered in case it turns up under another name.
  };

  std::string path;
  std::string prefix;  // Of its channels.
  Presence presence = Presence::kPresent;
  std::uint64_t stream = 0;
  std::uint64_t inode = 0;
  std::int64_t modified = 0;
  // Files that were rotated away from the path, and changed after this time, may have gone
  // unnoticed. It is 0 once a search for them has followed the reading of this file's first rows.
  std::int64_t rotated_since = 0;
  bool is_output = false;  // editq wrote it, so it is remembered in order not to be read.

  // Where a reader can start again, which for gzip and the like is the file's start,
  std::uint64_t offset = 0;
  std::uint64_t line = 1;
  // and how many rows and bad lines have been taken from there on.
  std::uint64_t rows = 0;
  std::uint64_t faults = 0;

  // The bytes read, with digests of the first and the last of them.
  std::uint64_t extent = 0;
  std::uint32_t head_digest = 0;
  std::uint32_t tail_digest = 0;
  bool has_rows = false;
  bool ended = false;      // All of `extent` has been taken.
  bool open_line = false;  // That includes a last line with no line end.
};

struct SourceMark {
  std::string layout;  // From Reader::Memory.
  bool named = false;  // It came from a header.
  std::int64_t seen = 0;
  std::optional<FilePlace> file{};
};
using SourceMarks = std::map<std::string, SourceMark>;

struct SourceNews {
  std::string key;
  std::optional<SourceMark> mark;  // Empty to forget the source.
  bool urgent = false;             // A crash should not find it missing from the checkpoint.
};

}  // namespace editq

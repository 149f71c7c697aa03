// Finds the files to follow, and those that have been rotated away.
#pragma once

#include <functional>
#include <map>
#include <span>
#include <string>
#include <unordered_map>
#include <vector>

#include "filter/delivery/source_mark.h"
#include "filter/io/file.h"

namespace editq {

struct FoundFile {
  std::string name;  // As the pattern spells it.
  std::string path;  // Absolute.
  FileStatus status;
};

// Whether the pattern has wildcards, and isn't itself the name of a file.
bool IsGlob(const std::string& pattern);
// The regular files that a path or a glob names, the oldest first.
std::vector<FoundFile> FindFiles(const std::string& pattern);
bool PatternCovers(const std::string& pattern, const std::string& path);

// Looks for files that have left the followed paths. Each folder is listed once, however many files
// have left it, so a search should last no longer than one scan.
class RotationSearch {
 public:
  // Files for which `is_candidate` is false are never found.
  explicit RotationSearch(std::function<bool(const FoundFile&)> is_candidate)
      : is_candidate_(std::move(is_candidate)) {}

  // The file that was read up to that place, or a copy of it, under another name in its folder.
  std::optional<FoundFile> FindMoved(const FilePlace& place);
  // Files named as data.csv.1 is for data.csv that have changed after `since`, the oldest first.
  std::vector<FoundFile> FindRotated(const std::string& path, std::int64_t since);

 private:
  struct Folder {
    std::span<const FoundFile> StartingWith(const std::string& prefix) const;

    std::vector<FoundFile> files;  // By path.
    std::unordered_map<std::uint64_t, std::size_t> by_inode;
  };

  const Folder& FolderOf(const std::string& path);

  std::function<bool(const FoundFile&)> is_candidate_;
  std::map<std::string, Folder> folders_;
};

// Whether that is the file which was read up to the place, or a copy of it.
bool Continues(const FoundFile& found, const FilePlace& place);

}  // namespace editq

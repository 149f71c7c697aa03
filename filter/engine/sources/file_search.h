// Finds the files to follow, and those that have been rotated away.
#pragma once

#include <string>
#include <vector>

#include "filter/io/file.h"
#include "filter/state/source_mark.h"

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

// What a file's folder has, once the file has left its path.
struct RotatedFiles {
  std::optional<FoundFile> itself;
  // Those that have been written and rotated since, such as data.csv.1, the oldest first.
  std::vector<FoundFile> later;
};
RotatedFiles FindRotated(const FilePlace& place);

// Whether that is the file which was read up to the place, or a copy of it.
bool Continues(const FoundFile& found, const FilePlace& place);

}  // namespace editq

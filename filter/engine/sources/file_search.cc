#include "filter/engine/sources/file_search.h"

#include <fnmatch.h>
#include <glob.h>

#include <algorithm>
#include <filesystem>

#include "filter/engine/sources/file_tail.h"

namespace editq {
namespace {

std::string AbsolutePath(const std::string& name) {
  return std::filesystem::absolute(name).lexically_normal();
}

void SortOldestFirst(std::vector<FoundFile>& files) {
  std::ranges::sort(files, {},
                    [](const FoundFile& f) { return std::tie(f.status.modified, f.name); });
}

// As data.csv.1 and data.csv-20240131 are of data.csv.
bool IsRotatedName(std::string_view name, std::string_view original) {
  const std::size_t size = original.size();
  return name.size() > size + 1 && name.starts_with(original) && !IsLetter(name[size]) &&
         IsDigit(name[size + 1]);
}

}  // namespace

bool IsGlob(const std::string& pattern) {
  return pattern.find_first_of("*?[") != std::string::npos && !StatusOf(pattern);
}

std::vector<FoundFile> FindFiles(const std::string& pattern) {
  std::vector<FoundFile> files;
  const auto add = [&files](const std::string& name) {
    if (const std::optional<FileStatus> status = StatusOf(name))
      files.push_back({name, AbsolutePath(name), *status});
  };
  if (!IsGlob(pattern)) {
    add(pattern);
    return files;
  }
  glob_t matches{};
  // NOLINTNEXTLINE(concurrency-mt-unsafe): it is unsafe only with GLOB_TILDE.
  if (glob(pattern.c_str(), GLOB_NOSORT, nullptr, &matches) == 0) {
    for (const char* name : std::span(matches.gl_pathv, matches.gl_pathc)) add(name);
  }
  globfree(&matches);
  SortOldestFirst(files);
  return files;
}

bool PatternCovers(const std::string& pattern, const std::string& path) {
  const std::string absolute = AbsolutePath(pattern);
  return absolute == path ||
         fnmatch(absolute.c_str(), path.c_str(), FNM_PATHNAME | FNM_PERIOD) == 0;
}

bool Continues(const FoundFile& found, const FilePlace& place) try {
  // Any of a logger's files starts with the same header.
  if (!place.has_rows && found.status.inode != place.inode) return false;
  if (found.status.size < place.extent) return false;
  File file(found.path, File::Mode::kRead);
  return Holds(file, place);
} catch (const std::system_error&) {
  // That it can't be opened for now doesn't make it another file.
  return found.status.inode == place.inode;
}

RotatedFiles FindRotated(const FilePlace& place) {
  namespace fs = std::filesystem;
  const fs::path original(place.path);
  RotatedFiles rotated;
  std::error_code error;
  for (fs::directory_iterator at(original.parent_path(), error), end; !error && at != end;
       at.increment(error)) {
    const std::optional<FileStatus> status = StatusOf(at->path());
    if (!status || at->path() == original) continue;
    const FoundFile found{at->path(), at->path(), *status};
    const std::string name = at->path().filename();
    const bool same_inode = status->inode == place.inode;
    if ((same_inode || name.starts_with(original.stem().string())) && Continues(found, place)) {
      if (!rotated.itself || same_inode) rotated.itself = found;
    } else if (IsRotatedName(name, original.filename().string()) &&
               status->modified > place.modified) {
      rotated.later.push_back(found);
    }
  }
  SortOldestFirst(rotated.later);
  return rotated;
}

}  // namespace editq

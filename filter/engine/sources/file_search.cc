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

std::span<const FoundFile> RotationSearch::Folder::StartingWith(const std::string& prefix) const {
  const auto first = std::ranges::lower_bound(files, prefix, {}, &FoundFile::path);
  return {first, std::partition_point(first, files.end(), [&](const FoundFile& file) {
            return file.path.starts_with(prefix);
          })};
}

const RotationSearch::Folder& RotationSearch::FolderOf(const std::string& path) {
  namespace fs = std::filesystem;
  const auto [at, added] = folders_.try_emplace(fs::path(path).parent_path());
  Folder& folder = at->second;
  if (!added) return folder;
  std::error_code error;
  for (fs::directory_iterator name(at->first, error), end; !error && name != end;
       name.increment(error)) {
    if (const std::optional<FileStatus> status = StatusOf(name->path()))
      folder.files.push_back({name->path(), name->path(), *status});
  }
  std::erase_if(folder.files, std::not_fn(is_candidate_));
  std::ranges::sort(folder.files, {}, &FoundFile::path);
  for (std::size_t i = 0; i < folder.files.size(); ++i)
    folder.by_inode[folder.files[i].status.inode] = i;
  return folder;
}

std::optional<FoundFile> RotationSearch::FindMoved(const FilePlace& place) {
  const Folder& folder = FolderOf(place.path);
  if (const auto same = folder.by_inode.find(place.inode);
      same != folder.by_inode.end() && Continues(folder.files[same->second], place))
    return folder.files[same->second];
  for (const FoundFile& file :
       folder.StartingWith(std::filesystem::path(place.path).replace_extension())) {
    if (file.path != place.path && Continues(file, place)) return file;
  }
  return std::nullopt;
}

std::vector<FoundFile> RotationSearch::FindRotated(const std::string& path, std::int64_t since) {
  std::vector<FoundFile> rotated;
  for (const FoundFile& file : FolderOf(path).StartingWith(path)) {
    if (IsRotatedName(file.path, path) && file.status.modified > since) rotated.push_back(file);
  }
  SortOldestFirst(rotated);
  return rotated;
}

}  // namespace editq

#include "filter/engine/sources/file_roster.h"

#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "filter/engine/sources/layout_book.h"
#include "filter/io/clock.h"
#include "filter/io/log.h"

namespace editq {
namespace {

using Presence = FilePlace::Presence;

// So many files that have gone are remembered, beyond the most that were ever present together.
constexpr std::size_t kMostRetired = 256;
// A new file is compared with this many of those read last, in case it is a longer copy of one.
constexpr std::size_t kLatestCompared = 16;
// A file that has shrunk is given until it is this quiet, or this long, to get its rows back.
constexpr Nanoseconds kRewriteQuiet = kSecond / 4;
constexpr Nanoseconds kLongestRewrite = kSecond;
// A file's time may be this much behind the clock.
constexpr Nanoseconds kFileTimeLag = kSecond / 100;

// Every file that was at the place's path, and has not changed since this time, is known.
std::int64_t LastAccountedFor(const FilePlace& place) {
  return place.rotated_since != 0 ? std::min(place.rotated_since, place.modified) : place.modified;
}

}  // namespace

SourceNews FileRoster::Entry::News(bool urgent) const {
  return {fmt::format("file {}", mark.file->stream), mark, urgent};
}

FileRoster::FileRoster(const std::vector<Source>& sources, std::vector<std::string> outputs,
                       const SourceMarks& marks, bool once)
    : sources_(sources), outputs_(std::move(outputs)), once_(once), past_outputs_(outputs_, marks) {
  std::erase(outputs_, "");
  for (const std::string& path : std::vector(outputs_)) outputs_.push_back(path + ".partial");
  for (const auto& [key, mark] : marks) {
    if (!mark.file || mark.file->is_output) continue;
    Entry& entry = entries_.emplace_back();
    entry.mark = mark;
    FilePlace& place = entry.place();
    if (place.presence != Presence::kPresent) continue;
    present_[place.path] = &entry;
    if (!place.has_rows && place.rotated_since == 0) place.rotated_since = place.modified;
  }
  most_present_ = entries_.size() - std::min(entries_.size(), kMostRetired);
}

std::vector<FileRoster::Sighting> FileRoster::Look() const {
  std::set<std::pair<std::uint64_t, std::uint64_t>> taken;
  for (const std::string& path : outputs_) {
    const auto status = path == "-" ? File(path, File::Mode::kAppend).Status() : StatusOf(path);
    if (status) taken.emplace(status->device, status->inode);
  }
  std::vector<Sighting> sightings;
  for (const Source& source : sources_) {
    for (FoundFile& file : FindFiles(source.files)) {
      if (taken.emplace(file.status.device, file.status.inode).second)
        sightings.push_back({std::move(file), &source});
    }
  }
  return sightings;
}

bool FileRoster::MayBeRewriting(Entry& entry, const FileStatus& status) const {
  if (once_ || status.inode != entry.place().inode || status.size >= entry.place().extent)
    return false;
  if (entry.shrunk_since == 0) entry.shrunk_since = SteadyTime();
  return WallTime() - status.modified < kRewriteQuiet &&
         SteadyTime() - entry.shrunk_since < kLongestRewrite;
}

// Finds whether it is the file that was at its path before.
void FileRoster::Recognise(Sighting& sighting) {
  const auto known = present_.find(sighting.file.path);
  if (known == present_.end()) return;
  Entry& entry = *known->second;
  if (entry.looked_at == sighting.file.status || Continues(sighting.file, entry.place())) {
    entry.shrunk_since = 0;
  } else if (!MayBeRewriting(entry, sighting.file.status)) {
    entry.shrunk_since = 0;
    sighting.layout = entry.mark.layout;
    return;
  }
  entry.found = true;
  sighting.entry = &entry;
}

FileRoster::Entry& FileRoster::Enrol(const FoundFile& file, const Source* source, SourceMark mark) {
  Entry& entry = entries_.emplace_back();
  entry.mark = std::move(mark);
  entry.mark.seen = WallTime();
  if (!entry.mark.file) entry.mark.file.emplace().modified = file.status.modified;
  entry.place().stream = NewStream();
  entry.place().inode = file.status.inode;
  entry.place().path = file.path;
  entry.place().prefix = source->input.prefix;
  entry.source = source;
  entry.name = file.name;
  return entry;
}

// Between two scans, any number of files may have come to a path and been rotated away.
std::int64_t FileRoster::RotatedSince(const FoundFile& file, const Entry* predecessor) const {
  if (predecessor != nullptr) return LastAccountedFor(*predecessor->mark.file);
  // What was rotated before editq first saw the path is no part of its input.
  return std::max(last_scan_began_ - kFileTimeLag, first_scan_ ? file.status.modified : 0);
}

// Gives an entry to each file that is new at its path: its own under an older name, or a new one.
void FileRoster::Identify(std::vector<Sighting>& sightings, std::vector<SourceNews>& news) {
  if (std::ranges::all_of(sightings, [](const Sighting& s) { return s.entry != nullptr; })) return;
  std::unordered_multimap<std::uint64_t, Entry*> by_inode;
  std::unordered_map<std::string, Entry*> last_at_path;
  std::vector<Entry*> likely;
  for (Entry& entry : entries_) {
    Entry*& last = last_at_path[entry.place().path];
    if (last == nullptr || last->place().stream < entry.place().stream) last = &entry;
    by_inode.emplace(entry.place().inode, &entry);
    if (entry.place().has_rows) likely.push_back(&entry);
  }
  std::ranges::sort(likely, std::greater(), [](const Entry* entry) { return entry->mark.seen; });
  likely.resize(std::min(likely.size(), kLatestCompared));

  for (Sighting& sighting : sightings) {
    if (sighting.entry != nullptr) continue;
    std::vector<Entry*> candidates = likely;
    Entry* const predecessor = last_at_path[sighting.file.path];
    if (predecessor != nullptr) candidates.push_back(predecessor);
    const std::int64_t since = RotatedSince(sighting.file, predecessor);
    for (auto [at, end] = by_inode.equal_range(sighting.file.status.inode); at != end; ++at)
      candidates.push_back(at->second);
    Entry* best = nullptr;
    for (Entry* entry : candidates) {
      if (entry->place().prefix == sighting.source->input.prefix &&
          (best == nullptr || entry->place().extent > best->place().extent) &&
          Continues(sighting.file, entry->place()))
        best = entry;
    }
    if (best == nullptr) {
      if (!sighting.layout.empty())
        Inform(fmt::format("{} is a new file, and is read from its start", sighting.file.name));
      best = &Enrol(sighting.file, sighting.source, {sighting.layout});
      best->place().rotated_since = since;
    } else if (best->found) {
      best = &Enrol(sighting.file, sighting.source, best->mark);
    } else if (const auto old = present_.find(best->place().path);
               old != present_.end() && old->second == best) {
      present_.erase(old);
    }
    best->found = true;
    best->place().path = sighting.file.path;
    best->place().presence = Presence::kPresent;
    sighting.entry = present_[sighting.file.path] = best;
    news.push_back(best->News(true));
  }
}

void FileRoster::Retire(Entry& entry, std::vector<SourceNews>& news) {
  entry.tail.reset();
  entry.place().presence = Presence::kRetired;
  news.push_back(entry.News());
}

// For an entry that is at none of the paths. Rows may have been added to it just before it left.
void FileRoster::Pursue(Entry& entry, RotationSearch& search, std::vector<SourceNews>& news) {
  FilePlace& place = entry.place();
  if (place.presence == Presence::kMoved && entry.source != nullptr) return;
  if (entry.source == nullptr) {
    if (!first_scan_) return;
    const auto covering = std::ranges::find_if(
        sources_, [&](const Source& source) { return PatternCovers(source.files, place.path); });
    // One that this run doesn't name keeps its place for a later run.
    if (covering == sources_.end() && StatusOf(place.path)) return;
    if (covering != sources_.end()) entry.source = &*covering;
  }
  if (const auto old = present_.find(place.path); old != present_.end() && old->second == &entry)
    present_.erase(old);
  if (entry.source == nullptr) return Retire(entry, news);

  const bool has_just_left = std::exchange(place.presence, Presence::kMoved) == Presence::kPresent;
  const std::optional<FoundFile> moved = search.FindMoved(place);
  if (entry.tail && !Holds(entry.tail->file(), place)) entry.tail.reset();
  if (moved) entry.name = moved->name;
  if (moved) place.inode = moved->status.inode;
  if (entry.tail || moved) {
    news.push_back(entry.News());
  } else {
    Retire(entry, news);
  }
  if (has_just_left) EnrolRotated(entry, LastAccountedFor(place), search, news);
}

// Enrols the unknown files that have been rotated away from the entry's path.
void FileRoster::EnrolRotated(Entry& entry, std::int64_t since, RotationSearch& search,
                              std::vector<SourceNews>& news) {
  for (const FoundFile& file : search.FindRotated(entry.place().path, since)) {
    const auto is_it = [&](const Entry& other) {
      return other.mark.file->inode == file.status.inode && Continues(file, *other.mark.file);
    };
    if (std::ranges::any_of(entries_, is_it)) continue;
    Entry& rotated = Enrol(file, entry.source, {entry.mark.layout});
    rotated.place().path = entry.place().path;
    rotated.place().presence = Presence::kMoved;
    news.push_back(rotated.News(true));
  }
}

void FileRoster::FindWhatHasLeft(const std::vector<Sighting>& sightings,
                                 std::vector<SourceNews>& news) {
  RotationSearch search([this](const FoundFile& file) {
    const auto known = present_.find(file.path);
    return (known == present_.end() || !known->second->found) && !past_outputs_.Has(file);
  });
  for (Entry& entry : entries_) {
    if (!entry.found && entry.place().presence != Presence::kRetired) Pursue(entry, search, news);
  }
  // Until its first rows are read, nothing shows whether a file was filled and rotated meanwhile.
  for (const Sighting& sighting : sightings) {
    Entry& entry = *sighting.entry;
    FilePlace& place = entry.place();
    if (place.rotated_since == 0 || (!place.has_rows && entry.looked_at == sighting.file.status))
      continue;
    EnrolRotated(entry, place.rotated_since, search, news);
    if (!place.has_rows) continue;
    place.rotated_since = 0;
    news.push_back(entry.News());
  }
}

void FileRoster::ForgetOldest(std::vector<SourceNews>& news) {
  std::vector<std::list<Entry>::iterator> retired;
  for (auto at = entries_.begin(); at != entries_.end(); ++at) {
    if (at->place().presence == Presence::kRetired) retired.push_back(at);
  }
  most_present_ = std::max(most_present_, present_.size());
  const std::size_t most = kMostRetired + most_present_ - present_.size();
  if (retired.size() <= most) return;
  std::ranges::sort(retired, std::greater(), [](auto at) { return at->mark.seen; });
  for (const auto at : std::span(retired).subspan(most)) {
    news.push_back({at->News().key, std::nullopt});
    entries_.erase(at);
  }
}

std::deque<FileRoster::Entry*> FileRoster::Scan(std::vector<SourceNews>& news) {
  const std::int64_t began = WallTime();
  if (first_scan_) last_scan_began_ = began;
  ForgetOldest(news);
  past_outputs_.Update(news);
  for (Entry& entry : entries_) entry.found = false;
  std::vector<Sighting> sightings = Look();
  for (Sighting& sighting : sightings) Recognise(sighting);
  std::erase_if(sightings, [this](const Sighting& sighting) {
    return sighting.entry == nullptr && past_outputs_.Has(sighting.file);
  });
  Identify(sightings, news);
  for (const Sighting& sighting : sightings) {
    sighting.entry->source = sighting.source;
    sighting.entry->name = sighting.file.name;
  }
  FindWhatHasLeft(sightings, news);
  first_scan_ = false;
  last_scan_began_ = began;

  std::deque<Entry*> due;
  for (Entry& entry : entries_) {
    if (entry.place().presence == Presence::kMoved && entry.source != nullptr)
      due.push_back(&entry);
  }
  for (const Sighting& sighting : sightings) {
    Entry& entry = *sighting.entry;
    if (entry.shrunk_since != 0) continue;
    const FileStatus& status = sighting.file.status;
    FilePlace& place = entry.place();
    if (std::exchange(place.inode, status.inode) != status.inode) entry.tail.reset();
    const bool changed = std::exchange(entry.looked_at, status) != status;
    const bool unfinished = place.offset < place.extent && !place.ended;
    if (status.size == place.extent && !unfinished) {
      place.modified = status.modified;
    } else if (changed || SteadyTime() >= entry.next_look) {
      due.push_back(&entry);
    }
  }
  return due;
}

}  // namespace editq

#pragma once

#include <deque>
#include <list>
#include <memory>
#include <string>
#include <unordered_map>
#include <vector>

#include "filter/config/config.h"
#include "filter/engine/sources/file_search.h"
#include "filter/engine/sources/file_tail.h"
#include "filter/engine/sources/past_outputs.h"

namespace editq {

// Keeps track of which file is which, as files appear, grow, and are renamed, emptied or replaced.
class FileRoster {
 public:
  struct Entry {
    FilePlace& place() { return *mark.file; }
    SourceNews News(bool urgent = false) const;

    SourceMark mark;
    const Source* source = nullptr;  // Null if this run has not come across it.
    std::string name;                // Where it can be opened.
    std::unique_ptr<FileTail> tail;
    FileStatus looked_at;  // As it was when it was last given a turn.
    bool found = false;    // By the last scan.
    bool failed = false;
    std::uint64_t rejects_in_a_row = 0;
    std::int64_t next_look = 0;     // For one that is closed with something left to read.
    std::int64_t shrunk_since = 0;  // For one that may be in the middle of being rewritten.
  };

  // `outputs` are never followed. With `once`, nothing is waited for.
  FileRoster(const std::vector<Source>& sources, std::vector<std::string> outputs,
             const SourceMarks& marks, bool once);

  // Returns the entries that may have something to read, in the order for reading them. They last
  // until the next scan.
  std::deque<Entry*> Scan(std::vector<SourceNews>& news);
  // A moved file has had its last turn.
  static void Retire(Entry& entry, std::vector<SourceNews>& news);

 private:
  struct Sighting {
    FoundFile file;
    const Source* source;
    Entry* entry = nullptr;
    std::string layout{};  // Of the file that was at its path.
  };

  std::vector<Sighting> Look() const;
  void Recognise(Sighting& sighting);
  bool MayBeRewriting(Entry& entry, const FileStatus& status) const;
  void Identify(std::vector<Sighting>& sightings, std::vector<SourceNews>& news);
  Entry& Enrol(const FoundFile& file, const Source* source, SourceMark mark);
  std::int64_t RotatedSince(const FoundFile& file, const Entry* predecessor) const;
  void Pursue(Entry& entry, RotationSearch& search, std::vector<SourceNews>& news);
  void EnrolRotated(Entry& entry, std::int64_t since, RotationSearch& search,
                    std::vector<SourceNews>& news);
  void FindWhatHasLeft(const std::vector<Sighting>& sightings, std::vector<SourceNews>& news);
  void ForgetOldest(std::vector<SourceNews>& news);

  const std::vector<Source>& sources_;
  std::vector<std::string> outputs_;
  bool once_;
  PastOutputs past_outputs_;
  bool first_scan_ = true;
  std::int64_t last_scan_began_ = 0;  // By the wall clock.
  std::size_t most_present_ = 0;      // At one time. They may all go away, and come back.
  std::list<Entry> entries_;
  std::unordered_map<std::string, Entry*> present_;  // By path.
};

}  // namespace editq

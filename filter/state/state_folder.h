#pragma once

#include <atomic>
#include <string>

#include "filter/delivery/journal.h"
#include "filter/delivery/spool.h"
#include "filter/io/file.h"
#include "filter/state/checkpoint.h"

namespace editq {

// The folder of --state, locked for one process.
//
// Saving has two steps, because a checkpoint must not replace the last one before the output that
// precedes it is safe.
class StateFolder {
 public:
  // `sync` is as for Spool.
  StateFolder(const std::string& path, bool sync);

  // Loads the checkpoint, if there is one. A damaged one is an error, and is left as it is.
  void Load(const Memory& memory);
  // Writes the next checkpoint beside the current one.
  File Draft(const Memory& memory);
  // Puts it in the current one's place, and empties the spool of what it holds. Another thread may
  // do that.
  void Commit(File& draft);
  // Whether a draft is on its way to Commit. There is room for only one.
  bool drafted() const { return drafted_; }
  const std::string& path() const { return path_; }
  Journal& journal() { return journal_; }
  Spool& spool() { return spool_; }
  const Spool& spool() const { return spool_; }

 private:
  std::string path_;
  std::string checkpoint_path_;
  File lock_;
  Journal journal_;
  Spool spool_;
  std::uint32_t draft_checksum_ = 0;
  std::atomic<bool> drafted_ = false;
};

}  // namespace editq

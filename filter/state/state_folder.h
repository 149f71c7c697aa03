#pragma once

#include <atomic>
#include <string>

#include "filter/delivery/journal.h"
#include "filter/io/file.h"
#include "filter/state/checkpoint.h"

namespace editq {

// The folder of --state, locked for one process.
//
// Saving has two steps, because a checkpoint must not replace the last one before the output that
// precedes it is safe.
class StateFolder {
 public:
  explicit StateFolder(const std::string& path);

  // Loads the checkpoint, if there is one. A damaged one is an error, and is left as it is.
  void Load(const Memory& memory);
  // Writes the next checkpoint beside the current one.
  File Draft(const Memory& memory);
  // Puts it in the current one's place. Another thread may do that.
  void Commit(File& draft);
  // Whether a draft is on its way to Commit. There is room for only one.
  bool drafted() const { return drafted_; }
  Journal& journal() { return journal_; }

 private:
  std::string checkpoint_path_;
  File lock_;
  Journal journal_;
  std::uint32_t draft_checksum_ = 0;
  std::atomic<bool> drafted_ = false;
};

}  // namespace editq

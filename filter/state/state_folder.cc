#include "filter/state/state_folder.h"

#include <fmt/core.h>
#include <sys/file.h>

#include <filesystem>

#include "filter/io/log.h"
#include "filter/state/checkpoint.h"
#include "filter/text/text.h"

namespace editq {
namespace {

File Lock(const std::string& path) {
  std::error_code error;
  std::filesystem::create_directories(path, error);
  if (error) throw std::system_error(error, "cannot make the state folder " + path);
  File lock(path + "/lock", File::Mode::kAppend);
  if (flock(lock.descriptor(), LOCK_EX | LOCK_NB) != 0) {
    throw std::runtime_error(fmt::format("the state folder {} is in use by another editq", path));
  }
  return lock;
}

}  // namespace

StateFolder::StateFolder(const std::string& path, bool sync)
    : path_(path),
      checkpoint_path_(path + "/checkpoint"),
      lock_(Lock(path)),
      journal_(path + "/journal"),
      spool_(path, sync) {}

void StateFolder::Load(const Memory& memory) {
  if (!std::filesystem::exists(checkpoint_path_)) return;
  try {
    const std::string bytes = ReadWholeFile(checkpoint_path_, SIZE_MAX);
    LoadCheckpoint(bytes, memory);
    journal_.Follow(ChecksumAtEnd(bytes));
  } catch (const CheckpointError& error) {
    throw CheckpointError(
        fmt::format("the checkpoint {} is damaged or unusable: {}. It is left as it is; move it "
                    "away to start afresh",
                    checkpoint_path_, error.what()));
  }
  Inform(fmt::format("resumed {} and {} from {}",
                     Counted(memory.pipeline.channels().size(), "channel"),
                     Counted(memory.pipeline.pending(), "held sample"), checkpoint_path_));
}

File StateFolder::Draft(const Memory& memory) {
  memory.inputs.spool_segment = spool_.Seal();
  File draft(checkpoint_path_ + ".new", File::Mode::kReplace);
  try {
    SaveCheckpoint(memory, [&](std::string_view bytes) {
      draft.Write(bytes);
      draft_checksum_ = ChecksumAtEnd(bytes);
    });
  } catch (const std::system_error&) {
    // On a full disk, the spool and the output need its room.
    std::error_code ignored;
    std::filesystem::remove(draft.name(), ignored);
    throw;
  }
  drafted_ = true;
  return draft;
}

void StateFolder::Commit(File& draft) {
  ReplaceWith(draft, checkpoint_path_);
  spool_.Release();
  journal_.Restart(draft_checksum_);
  drafted_ = false;
}

}  // namespace editq

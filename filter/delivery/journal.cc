#include "filter/delivery/journal.h"

#include "editq/v1/checkpoint.pb.h"
#include "filter/errors.h"
#include "filter/formats/proto/framing.h"
#include "filter/io/digest.h"

namespace editq {
namespace {

struct RecoveredEntry {
  Journal::Stretch stretch;
  std::uint32_t boot;
  bool done;
  std::size_t bytes_before;  // In the journal.
  std::size_t rows_before;
};

std::uint32_t BootDigest() try {
  constexpr std::size_t kLongestId = 64;
  return Digest(ReadWholeFile("/proc/sys/kernel/random/boot_id", kLongestId));
} catch (const std::runtime_error&) {
  return 0;
}

// A crash can leave anything at the journal's end.
bool TakeEntry(std::string_view& bytes, v1::checkpoint::JournalEntry& entry) try {
  const std::optional<std::string_view> body = TakeFrame(bytes);
  return body && ParseBody(*body, entry);
} catch (const InputError&) {
  return false;
}

// How many of the entries had their writes done. Where that can't be told, rows are better written
// twice than never.
std::size_t CountDone(std::span<const RecoveredEntry> entries,
                      const std::optional<FileStatus>& output, std::uint32_t boot) {
  const auto is_of_output = [&](const RecoveredEntry& entry) {
    return output && entry.stretch.inode == output->inode;
  };
  std::size_t done = entries.size();
  if (done > 0 && !entries.back().done &&
      !(is_of_output(entries.back()) && entries.back().stretch.end <= output->size))
    --done;
  // Only a power cut undoes a write. Without one, a shorter file was emptied to rotate it.
  for (std::uint64_t later_start = UINT64_MAX; done > 0; --done) {
    const RecoveredEntry& entry = entries[done - 1];
    if ((boot != 0 && entry.boot == boot) || !is_of_output(entry) ||
        entry.stretch.end <= output->size || entry.stretch.end > later_start)
      break;
    later_start = entry.stretch.start;
  }
  return done;
}

}  // namespace

Journal::Journal(const std::string& path) : file_(path, File::Mode::kAppend), boot_(BootDigest()) {}

void Journal::Follow(std::uint32_t checksum) { checkpoint_ = std::uint64_t{1} << 32U | checksum; }

std::optional<std::size_t> Journal::Recover(const std::optional<FileStatus>& output,
                                            WrittenRows& written) {
  const std::string bytes = ReadWholeFile(file_.name(), SIZE_MAX);
  std::vector<RecoveredEntry> entries;
  std::vector<std::uint64_t> rows;
  v1::checkpoint::JournalEntry entry;
  for (std::string_view rest = bytes; TakeEntry(rest, entry) && entry.checkpoint() == checkpoint_;
       cut_at_ = bytes.size() - rest.size()) {
    entries.push_back({{entry.inode(), entry.start(), entry.end(), entry.header()},
                       entry.boot(),
                       entry.done(),
                       *cut_at_,
                       rows.size()});
    rows.insert(rows.end(), entry.rows().begin(), entry.rows().end());
  }
  const std::size_t done = CountDone(entries, output, boot_);
  std::optional<std::size_t> unfinished;
  if (done < entries.size()) {
    const RecoveredEntry& undone = entries[done];
    cut_at_ = undone.bytes_before;
    rows.resize(undone.rows_before);
    if (output && undone.stretch.inode == output->inode && undone.stretch.start < output->size)
      unfinished = undone.stretch.start;
  }
  if (done > 0) last_ = entries[done - 1].stretch;
  written.Add(rows);
  return unfinished;
}

void Journal::Add(const Stretch& stretch, std::span<const std::uint64_t> rows, bool done) {
  last_ = stretch;
  v1::checkpoint::JournalEntry entry;
  entry.set_checkpoint(checkpoint_);
  entry.set_boot(boot_);
  entry.set_inode(stretch.inode);
  entry.set_start(stretch.start);
  entry.set_end(stretch.end);
  entry.set_header(stretch.header);
  entry.mutable_rows()->Add(rows.begin(), rows.end());
  entry.set_done(done);
  Bytes frame;
  AppendFrame(entry, frame);
  if (cut_at_) file_.Truncate(*std::exchange(cut_at_, std::nullopt));
  file_.Write(frame.view());
}

void Journal::Restart(std::uint32_t checksum) {
  Follow(checksum);
  cut_at_ = 0;
  Confirm();
}

}  // namespace editq

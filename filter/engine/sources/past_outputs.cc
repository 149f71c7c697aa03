#include "filter/engine/sources/past_outputs.h"

#include <fmt/core.h>

#include <algorithm>

#include "filter/engine/sources/layout_book.h"
#include "filter/formats/line_buffer.h"
#include "filter/io/clock.h"
#include "filter/io/digest.h"

namespace editq {
namespace {

constexpr std::size_t kOutputHeadBytes = 4096;
// Beyond these, outputs that no followed pattern has matched lately are forgotten.
constexpr std::size_t kMostPastOutputs = 256;
constexpr Nanoseconds kRecentlyMatched = kHour;

std::string OutputKey(const SourceMark& mark) {
  return fmt::format("output {}", mark.file->stream);
}

bool StartsAs(std::string_view head, const FilePlace& place) {
  return head.size() >= place.extent && Digest(head.substr(0, place.extent)) == place.head_digest;
}

}  // namespace

PastOutputs::PastOutputs(const std::vector<std::string>& paths, const SourceMarks& marks) {
  for (const std::string& path : paths) {
    if (!path.empty() && path != "-") watched_.push_back({path, &path == paths.data()});
  }
  for (const auto& [key, mark] : marks) {
    if (mark.file && mark.file->is_output) known_.push_back({mark});
  }
}

void PastOutputs::Note(Watched& output, std::vector<SourceNews>& news) {
  const FileStatus status = output.file->Status().value_or(FileStatus{});
  if (std::exchange(output.noted, status) == status || status.size == 0) return;
  const std::string head = output.file->BytesAt(0, kOutputHeadBytes);
  const auto is_it = [&](const Known& known) {
    return known.mark.file->inode == status.inode && StartsAs(head, *known.mark.file);
  };
  if (output.known == nullptr || !is_it(*output.known)) {
    const auto found = std::ranges::find_if(known_, is_it);
    output.known = found != known_.end() ? &*found : &known_.emplace_back();
  }
  SourceMark& mark = output.known->mark;
  if (!mark.file) {
    mark.file = {.path = output.path,
                 .prefix = {},
                 .presence = FilePlace::Presence::kRetired,
                 .stream = NewStream(),
                 .inode = status.inode,
                 .is_output = true};
  }
  mark.seen = WallTime();
  if (std::exchange(mark.file->extent, head.size()) == head.size()) return;
  mark.file->head_digest = Digest(head);
  // A header alone, or a file of rejected lines, may be just what an input starts with.
  mark.file->has_rows = output.is_main && (head.size() == kOutputHeadBytes || CountLines(head) > 1);
  news.push_back({OutputKey(mark), mark});
}

void PastOutputs::ForgetOldest(std::vector<SourceNews>& news) {
  while (known_.size() > kMostPastOutputs) {
    const auto oldest =
        std::ranges::min_element(known_, {}, [](const Known& known) { return known.mark.seen; });
    if (WallTime() - oldest->mark.seen < kRecentlyMatched) return;
    for (Watched& output : watched_) {
      if (output.known == &*oldest) output.Close();
    }
    news.push_back({OutputKey(oldest->mark), std::nullopt});
    known_.erase(oldest);
  }
}

void PastOutputs::Update(std::vector<SourceNews>& news) {
  for (Watched& output : watched_) {
    try {
      if (output.file) Note(output, news);
      if (output.file && output.file->IsSameFileAs(output.path)) continue;
      // A deleted file that stayed open would keep its room on the disk.
      output.Close();
      if (!StatusOf(output.path)) continue;
      output.file.emplace(output.path, File::Mode::kRead);
      Note(output, news);
    } catch (const std::system_error&) {
      // An output that can't be read can't be followed either.
      output.Close();
    }
  }
  if (!news.empty()) ForgetOldest(news);
}

bool PastOutputs::Has(const FoundFile& found) try {
  // It may have been written and renamed since the last update.
  for (const Watched& output : watched_) {
    if (output.file && output.noted.IsSameFileAs(found.status)) return true;
  }
  std::optional<std::string> head;
  for (Known& known : known_) {
    if (known.recognised.path != found.path || known.recognised.status != found.status) continue;
    known.mark.seen = WallTime();
    return true;
  }
  for (Known& known : known_) {
    const FilePlace& place = *known.mark.file;
    if (found.status.size < place.extent || (!place.has_rows && found.status.inode != place.inode))
      continue;
    if (!head) head = File(found.path, File::Mode::kRead).BytesAt(0, kOutputHeadBytes);
    if (!StartsAs(*head, place)) continue;
    known.recognised = found;
    known.mark.seen = WallTime();
    return true;
  }
  return false;
} catch (const std::system_error&) {
  return false;
}

}  // namespace editq

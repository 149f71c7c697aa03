#include "filter/delivery/spool.h"

#include <fmt/core.h>

#include <algorithm>
#include <bit>
#include <charconv>
#include <filesystem>

#include "filter/errors.h"
#include "filter/io/digest.h"
#include "filter/io/log.h"

namespace editq {
namespace {

static_assert(std::endian::native == std::endian::little);

constexpr std::string_view kSpoolMagic = "EDITQSPL";
constexpr std::string_view kSegmentPrefix = "spool.";
constexpr std::size_t kSegmentHeadBytes = kSpoolMagic.size() + sizeof(kSpoolVersion);
constexpr std::size_t kRecordHeadBytes = sizeof(std::uint32_t) + sizeof(std::uint64_t);
// A buffer that a very long record has grown beyond this is given back.
constexpr std::size_t kLargestKeptRecord = std::size_t{8} << 20U;

template <typename Number>
Number NumberAt(const char* at) {
  Number number = 0;
  std::memcpy(&number, at, sizeof(number));
  return number;
}

template <typename Number>
void PutNumber(char* at, Number number) {
  std::memcpy(at, &number, sizeof(number));
}

}  // namespace

std::string Spool::PathOf(std::uint64_t segment) const {
  return fmt::format("{}/{}{}", folder_, kSegmentPrefix, segment);
}

std::vector<std::uint64_t> Spool::FindSegments() const {
  std::vector<std::uint64_t> segments;
  for (const auto& entry : std::filesystem::directory_iterator(folder_)) {
    const std::string name = entry.path().filename();
    if (!name.starts_with(kSegmentPrefix)) continue;
    std::uint64_t number = 0;
    std::from_chars(name.data() + kSegmentPrefix.size(), name.data() + name.size(), number);
    if (name == fmt::format("{}{}", kSegmentPrefix, number)) segments.push_back(number);
  }
  std::ranges::sort(segments);
  return segments;
}

// A crash may cut the last record short. It was then never acknowledged.
void Spool::Read(Segment& segment, const Visitor& visit) {
  File file(segment.path, File::Mode::kRead);
  const std::string head = file.BytesAt(0, kSegmentHeadBytes);
  if (head.size() < kSegmentHeadBytes) return;
  std::size_t at = 0;
  if (head.starts_with(kSpoolMagic)) {
    at = kSegmentHeadBytes;
    if (const auto version = NumberAt<std::uint32_t>(&head[kSpoolMagic.size()]);
        version > kSpoolVersion) {
      throw CheckpointError(
          fmt::format("{} has the format version {}, and this editq reads up to {}", segment.path,
                      version, kSpoolVersion));
    }
  }
  while (at > 0) {
    const std::string sizes = file.BytesAt(at, kRecordHeadBytes);
    if (sizes.size() < kRecordHeadBytes) return;
    const auto size = NumberAt<std::uint32_t>(sizes.data());
    if (at + kRecordHeadBytes + size > segment.bytes) return;
    const std::string record = file.BytesAt(at + kRecordHeadBytes, size);
    if (FastDigest(record) != NumberAt<std::uint64_t>(&sizes[sizeof(size)])) break;
    visit(record, at == kSegmentHeadBytes);
    at += kRecordHeadBytes + size;
  }
  segment.damaged = true;
  Say(fmt::format(
      "{0} is damaged at byte {1}, as after a power cut. The input in its last {2} bytes is lost "
      "unless it is sent again, and the file will be kept as {0}.damaged",
      segment.path, at, segment.bytes - at));
}

void Spool::Recover(std::uint64_t first, const Visitor& visit) {
  next_segment_ = std::max<std::uint64_t>(first, 1);
  for (const std::uint64_t number : FindSegments()) {
    const std::string path = PathOf(number);
    if (number < first) {
      std::filesystem::remove(path);
      continue;
    }
    next_segment_ = number + 1;
    Segment& segment = sealed_.emplace_back(Segment{path, std::filesystem::file_size(path)});
    bytes_ += segment.bytes;
    Read(segment, visit);
  }
}

Bytes& Spool::Begin() {
  if (record_.held_bytes() > kLargestKeptRecord) record_ = Bytes();
  record_.resize(kRecordHeadBytes);
  return record_;
}

void Spool::Append() {
  std::size_t written = 0;
  const auto write = [&](std::string_view bytes) {
    file_bytes_ += bytes.size();
    written += bytes.size();
    unsynced_ = true;
    file_->Write(bytes);
  };
  if (!file_) {
    file_.emplace(PathOf(next_segment_++), File::Mode::kReplace);
    name_synced_ = false;
    std::string head(kSegmentHeadBytes, '\0');
    PutNumber(&head[kSpoolMagic.copy(head.data(), kSpoolMagic.size())], kSpoolVersion);
    write(head);
  }
  const std::string_view record = record_.view().substr(kRecordHeadBytes);
  PutNumber(record_.data(), static_cast<std::uint32_t>(record.size()));
  PutNumber(record_.data() + sizeof(std::uint32_t), FastDigest(record));
  write(record_.view());
  // Other threads read this, and may take it to mean that the record is on disk.
  bytes_ += written;
}

void Spool::Sync() {
  if (!unsynced_) return;
  file_->Sync();
  if (!name_synced_) SyncFolderOf(file_->name());
  unsynced_ = false;
  name_synced_ = true;
}

std::uint64_t Spool::Seal() {
  if (!file_) return next_segment_;
  if (sync_) Sync();
  sealed_.push_back({file_->name(), std::exchange(file_bytes_, 0)});
  file_.reset();
  unsynced_ = false;
  return next_segment_;
}

// One that can't be removed now is passed over, and removed, by the next run.
void Spool::Release() {
  for (const Segment& segment : std::exchange(sealed_, {})) {
    std::error_code ignored;
    if (segment.damaged) {
      std::filesystem::rename(segment.path, segment.path + ".damaged", ignored);
    } else {
      std::filesystem::remove(segment.path, ignored);
    }
    bytes_ -= segment.bytes;
  }
}

}  // namespace editq

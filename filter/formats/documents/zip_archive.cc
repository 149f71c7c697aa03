#include "filter/formats/documents/zip_archive.h"

#include <fmt/core.h>
#include <zip.h>

#include <algorithm>
#include <cerrno>
#include <system_error>

#include "filter/errors.h"
#include "filter/text/text.h"

namespace editq {
namespace {

// Sheets pack to a tenth or a twentieth.
constexpr std::size_t kMostGrowth = 200;
constexpr std::size_t kAlwaysUnpacked = std::size_t{16} << 20U;
constexpr std::size_t kMostUnpacked = std::size_t{2} << 30U;

[[noreturn]] void FailToSpool() {
  throw InputError("the workbook can't be put in a temporary file: " +
                   std::generic_category().message(errno));
}

}  // namespace

ZipArchive::ZipArchive()
    : file_(std::tmpfile(), std::fclose),
      archive_(nullptr, zip_discard),
      member_(nullptr, zip_fclose) {
  if (!file_) FailToSpool();
}

void ZipArchive::Add(std::string_view bytes) {
  packed_bytes_ += bytes.size();
  if (packed_bytes_ > kMostPackedBytes)
    throw InputError("the workbook is larger than 128 MiB: save it as CSV");
  if (!bytes.empty() && std::fwrite(bytes.data(), 1, bytes.size(), file_.get()) != bytes.size())
    FailToSpool();
}

bool ZipArchive::Open() {
  if (std::fflush(file_.get()) != 0 || std::fseek(file_.get(), 0, SEEK_SET) != 0) FailToSpool();
  zip_source_t* const source = zip_source_filep_create(file_.get(), 0, -1, nullptr);
  if (source == nullptr) return false;
  [[maybe_unused]] const std::FILE* const owned_by_source = file_.release();
  archive_.reset(zip_open_from_source(source, ZIP_RDONLY, nullptr));
  if (!archive_) zip_source_free(source);
  return archive_ != nullptr;
}

std::uint64_t ZipArchive::SizeOf(const std::string& name) const {
  zip_stat_t status;
  return zip_stat(archive_.get(), name.c_str(), 0, &status) == 0 ? status.size : 0;
}

bool ZipArchive::Select(const std::string& name) {
  member_.reset(zip_fopen(archive_.get(), name.c_str(), ZIP_FL_NOCASE));
  return member_ != nullptr;
}

std::string_view ZipArchive::Read() {
  // Small, because a few bytes of a sheet can stand for a long row.
  constexpr std::size_t kPiece = 4096;
  piece_.resize(kPiece);
  const zip_int64_t size = zip_fread(member_.get(), piece_.data(), piece_.size());
  if (size < 0)
    throw InputError(fmt::format("the workbook is damaged: {}", zip_file_strerror(member_.get())));
  Spend(static_cast<std::size_t>(size));
  return {piece_.data(), static_cast<std::size_t>(size)};
}

void ZipArchive::Spend(std::size_t bytes) {
  const std::size_t most = std::clamp(kMostGrowth * packed_bytes_, kAlwaysUnpacked, kMostUnpacked);
  unpacked_bytes_ += bytes;
  if (unpacked_bytes_ <= most) return;
  throw InputError(
      fmt::format("the workbook unpacks to more than {} bytes: save it as CSV", WithCommas(most)));
}

}  // namespace editq

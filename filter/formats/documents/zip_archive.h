#pragma once

#include <cstdint>
#include <cstdio>
#include <memory>
#include <string>
#include <string_view>

struct zip;
struct zip_file;

namespace editq {

// A zip archive that arrives as a stream. Its index is at its end, so it waits in a temporary file.
class ZipArchive {
 public:
  static constexpr std::size_t kMostPackedBytes = std::size_t{128} << 20U;

  ZipArchive();

  // All of these throw InputError.
  void Add(std::string_view bytes);
  // Ends the adding. False if the bytes are no archive.
  bool Open();
  // As the index states it; 0 if there is no such member.
  std::uint64_t SizeOf(const std::string& name) const;
  // False if there is no such member.
  bool Select(const std::string& name);
  // The next piece of the selected member; empty at its end.
  std::string_view Read();
  // Counts bytes against the limit on what the archive may unpack to.
  void Spend(std::size_t bytes);

  std::size_t packed_bytes() const { return packed_bytes_; }

 private:
  std::unique_ptr<std::FILE, int (*)(std::FILE*)> file_;
  std::unique_ptr<zip, void (*)(zip*)> archive_;
  std::unique_ptr<zip_file, int (*)(zip_file*)> member_;
  std::size_t packed_bytes_ = 0;
  std::size_t unpacked_bytes_ = 0;
  std::string piece_;
};

}  // namespace editq

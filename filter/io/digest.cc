#include "filter/io/digest.h"

#include <zlib.h>

#include <array>
#include <cstring>

namespace editq {
namespace {

constexpr std::size_t kDigestStride = 16;

std::uint64_t MixIn(const char* stride, std::uint64_t state) {
  std::array<std::uint64_t, 2> words;
  std::memcpy(words.data(), stride, kDigestStride);
  const __uint128_t product =
      __uint128_t{words[0] ^ 0xC2B2AE3D27D4EB4F} * (words[1] ^ state ^ 0x9E3779B97F4A7C15);
  return static_cast<std::uint64_t>(product >> 64U) ^ static_cast<std::uint64_t>(product);
}

}  // namespace

std::uint64_t FastDigest(std::string_view bytes) {
  std::uint64_t state = bytes.size() * 0xD6E8FEB86659FD93;
  if (bytes.size() < kDigestStride) {
    std::array<char, kDigestStride> padded{};
    bytes.copy(padded.data(), bytes.size());
    return MixIn(padded.data(), state);
  }
  const char* const last = bytes.data() + bytes.size() - kDigestStride;
  for (const char* at = bytes.data(); at < last; at += kDigestStride) state = MixIn(at, state);
  return MixIn(last, state);
}

std::uint32_t Digest(std::string_view bytes, std::uint32_t so_far) {
  if (bytes.empty()) return so_far;
  return static_cast<std::uint32_t>(
      crc32_z(so_far, reinterpret_cast<const Bytef*>(bytes.data()), bytes.size()));
}

}  // namespace editq

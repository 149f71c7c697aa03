#pragma once

#include <cstdint>
#include <string_view>

namespace editq {

// CRC-32, which may go on from an earlier one.
std::uint32_t Digest(std::string_view bytes, std::uint32_t so_far = 0);

// 64 bits, and several times as fast. Stored files hold these, so it must never change.
std::uint64_t FastDigest(std::string_view bytes);

}  // namespace editq

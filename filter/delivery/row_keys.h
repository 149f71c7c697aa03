#pragma once

#include <bit>
#include <cstdint>
#include <vector>

#include "filter/model/channel_directory.h"

namespace editq {

inline std::uint64_t Scrambled(std::uint64_t bits) {
  const __uint128_t product = __uint128_t{bits ^ 0x2D358DCCAA6C78A5} * 0x9E3779B97F4A7C15;
  return static_cast<std::uint64_t>(product >> 64U) ^ static_cast<std::uint64_t>(product);
}

// Digests of rows, by their channels' names, so that they hold from one run to the next. The
// checkpoint stores them.
class RowKeys {
 public:
  // A key's bits above these depend only on the row's time and its first channel.
  static constexpr unsigned kValueBits = 28;

  explicit RowKeys(const ChannelDirectory& directory) : directory_(directory) {}

  // Requires a row with samples.
  std::uint64_t Of(const Batch& batch, const Row& row) {
    return OfInstant(batch, row) ^ (OfValues(batch, row) >> (64 - kValueBits));
  }
  // Of the row's time and its first channel.
  std::uint64_t OfInstant(const Batch& batch, const Row& row) {
    return Scrambled(Salt(batch.channels[row.first_cell]) + static_cast<std::uint64_t>(row.time));
  }
  // The same whatever the row's time.
  std::uint64_t OfValues(const Batch& batch, const Row& row) {
    std::uint64_t sum = 0;
    for (std::size_t cell = row.first_cell, end = cell + row.cell_count; cell < end; ++cell)
      sum +=
          Scrambled(Salt(batch.channels[cell]) ^ std::bit_cast<std::uint64_t>(batch.values[cell]));
    return Scrambled(sum);
  }
  // What sets one writing of a provisional row apart from the others; 0 for the first.
  static std::uint64_t OfRevision(const Batch& batch, const Row& row) {
    std::uint64_t key = batch.revisions.empty() ? 0 : batch.RevisionOf(row).number;
    for (std::size_t i = 0; key != 0 && i < row.cell_count; ++i) {
      const Verdict& verdict = batch.VerdictOf(row.first_cell + i);
      key = Scrambled(key + verdict.reasons + (std::uint64_t{verdict.failures} << 32U)) ^
            std::bit_cast<std::uint64_t>(verdict.estimate);
    }
    return key;
  }
  static std::uint64_t OfText(std::string_view text) {
    std::uint64_t key = 0;
    for (const char c : text) key = Scrambled(key + static_cast<unsigned char>(c));
    return key;
  }

  // The number is about to change hands.
  void Forget(ChannelId id) {
    if (id < salts_.size()) salts_[id] = 0;
  }

 private:
  std::uint64_t Salt(ChannelId id) {
    if (id >= salts_.size() || salts_[id] == 0) [[unlikely]] {
      if (id >= salts_.size()) salts_.resize(id + 1);
      salts_[id] = OfText(directory_.Name(id));
    }
    return salts_[id];
  }

  const ChannelDirectory& directory_;
  std::vector<std::uint64_t> salts_;
};

}  // namespace editq

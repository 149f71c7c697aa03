#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

namespace editq {

// What is remembered of one row. The checkpoint stores these.
struct Fingerprint {
  static constexpr std::uint64_t kSourceMask = 0xFFFF;

  std::uint32_t values() const { return static_cast<std::uint32_t>(cells >> 32U); }

  // A digest of its time and its first channel, with one of its source in the lowest bits.
  std::uint64_t instant;
  // A digest of its values, with one of its text mixed into the lower half.
  std::uint64_t cells;
};

// How a row compares with those that were taken before.
enum class Match : std::uint8_t {
  kNone,         // Its source has sent no row for that time.
  kOtherValues,  // It has, with other values.
  kOtherText,    // It has, with the same values and other text.
  kOtherSource,  // Only another source has sent the same row.
  kSame,
};

// The fingerprints of recent rows, in two generations. Adding one only appends it. The tables for
// looking rows up are made when a late row needs them.
class RowIndex {
 public:
  struct Generation {
    std::vector<Fingerprint> rows;
    std::vector<std::uint64_t> old_keys;  // Sorted. Release 1.1 kept only RowKeys::Of.
  };

  void Add(Fingerprint row) { generations_[1].rows.push_back(row); }
  Match Find(Fingerprint row, std::uint64_t old_key);
  // Forgets the older generation.
  void StartGeneration();

  std::size_t recent_count() const {
    return generations_[1].rows.size() + generations_[1].old_keys.size();
  }
  // The older comes first.
  const std::array<Generation, 2>& generations() const { return generations_; }
  // Before the first Find. `words` has two for each row.
  void Restore(std::size_t generation, std::span<const std::uint64_t> words,
               std::span<const std::uint64_t> old_keys);

 private:
  // Open addressing. A slot holds a row's place, counted from 1 through both generations, or 0.
  using Table = std::vector<std::uint32_t>;

  const Fingerprint& At(std::uint32_t place) const;
  template <typename Predicate>
  std::uint32_t& SlotIn(Table& table, std::uint64_t hash, const Predicate& is_it);
  std::uint32_t& SlotByInstant(Fingerprint row);
  std::uint32_t& SlotByCells(Fingerprint row, bool& from_other_source);
  void UpdateTables();
  Match FindOldKey(std::uint64_t key) const;

  std::array<Generation, 2> generations_;
  Table by_cells_;
  Table by_instant_;  // The last row of each.
  std::uint32_t indexed_ = 0;
};

}  // namespace editq

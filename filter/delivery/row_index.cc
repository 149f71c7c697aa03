#include "filter/delivery/row_index.h"

#include <algorithm>
#include <bit>

#include "filter/delivery/row_keys.h"

namespace editq {

const Fingerprint& RowIndex::At(std::uint32_t place) const {
  const std::vector<Fingerprint>& older = generations_[0].rows;
  return place <= older.size() ? older[place - 1] : generations_[1].rows[place - 1 - older.size()];
}

// The slot of the row that `is_it`, or else a free one. A table is never over half full.
template <typename Predicate>
std::uint32_t& RowIndex::SlotIn(Table& table, std::uint64_t hash, const Predicate& is_it) {
  for (hash = Scrambled(hash);; ++hash) {
    std::uint32_t& slot = table[hash & (table.size() - 1)];
    if (slot == 0 || is_it(At(slot))) return slot;
  }
}

std::uint32_t& RowIndex::SlotByInstant(Fingerprint row) {
  return SlotIn(by_instant_, row.instant,
                [row](const Fingerprint& other) { return other.instant == row.instant; });
}

// The same row from other sources has the same hash, and so is passed on the way.
std::uint32_t& RowIndex::SlotByCells(Fingerprint row, bool& from_other_source) {
  const std::uint64_t instant = row.instant | Fingerprint::kSourceMask;
  return SlotIn(by_cells_, instant ^ row.cells, [&](const Fingerprint& other) {
    if (other.cells != row.cells || (other.instant | Fingerprint::kSourceMask) != instant)
      return false;
    from_other_source = other.instant != row.instant;
    return !from_other_source;
  });
}

void RowIndex::UpdateTables() {
  const std::size_t count = generations_[0].rows.size() + generations_[1].rows.size();
  if (by_cells_.size() <= 2 * count) {
    by_cells_.assign(std::bit_ceil(2 * count + 1), 0);
    by_instant_.assign(by_cells_.size(), 0);
    indexed_ = 0;
  }
  for (bool ignored = false; indexed_ < count;) {
    const Fingerprint row = At(++indexed_);
    SlotByCells(row, ignored) = indexed_;
    SlotByInstant(row) = indexed_;
  }
}

Match RowIndex::FindOldKey(std::uint64_t key) const {
  Match match = Match::kNone;
  const auto instant = [](std::uint64_t of) { return of >> RowKeys::kValueBits; };
  for (const Generation& generation : generations_) {
    const auto alike = std::ranges::equal_range(generation.old_keys, instant(key), {}, instant);
    if (std::ranges::binary_search(alike, key)) return Match::kSame;
    if (!alike.empty()) match = Match::kOtherValues;
  }
  return match;
}

Match RowIndex::Find(Fingerprint row, std::uint64_t old_key) {
  UpdateTables();
  bool from_other_source = false;
  if (SlotByCells(row, from_other_source) != 0) return Match::kSame;
  if (from_other_source) return Match::kOtherSource;
  const std::uint32_t place = SlotByInstant(row);
  const Match old = FindOldKey(old_key);
  if (place == 0 || old == Match::kSame) return old;
  return At(place).values() == row.values() ? Match::kOtherText : Match::kOtherValues;
}

void RowIndex::StartGeneration() {
  std::swap(generations_[0], generations_[1]);
  generations_[1].rows.clear();
  generations_[1].old_keys = std::vector<std::uint64_t>();
  by_cells_ = Table();
  by_instant_ = Table();
}

void RowIndex::Restore(std::size_t generation, std::span<const std::uint64_t> words,
                       std::span<const std::uint64_t> old_keys) {
  Generation& restored = generations_[generation];
  for (std::size_t i = 0; i + 1 < words.size(); i += 2)
    restored.rows.push_back({words[i], words[i + 1]});
  if (old_keys.empty()) return;
  restored.old_keys.insert(restored.old_keys.end(), old_keys.begin(), old_keys.end());
  std::ranges::sort(restored.old_keys);
}

}  // namespace editq

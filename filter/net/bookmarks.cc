#include "filter/net/bookmarks.h"

#include <fmt/core.h>

#include "filter/io/clock.h"

namespace editq {
namespace {

// This many files that start with the same row, and go on differently, each have a bookmark.
constexpr std::size_t kMostVariants = 8;
// The lowest number asks without changing anything, and comes back if there is no bookmark.
constexpr std::uint64_t kNoBookmark = 1;
constexpr Nanoseconds kBookmarkInterval = kSecond;

}  // namespace

void Bookmarks::Tally::Add(const Batch& batch, const Row& row) {
  ++rows_;
  const auto time = static_cast<std::uint64_t>(timeless_ ? 0 : row.time);
  digest_ = Scrambled(Scrambled(digest_ + time) + keys_.OfValues(batch, row));
}

std::uint64_t Bookmarks::Open(const Tally& first_row, const Rereading& reread) {
  const auto name_of = [&](std::size_t variant) {
    return fmt::format("{}/{:x}/{}", sender_, first_row.mark(), variant);
  };
  std::vector<std::uint64_t> marks;
  while (marks.size() < kMostVariants) {
    const std::uint64_t mark = exchange_(name_of(marks.size()), kNoBookmark);
    if (mark == kNoBookmark) break;
    marks.push_back(mark);
  }
  name_ = name_of(std::min(marks.size(), kMostVariants - 1));
  if (marks.empty()) return 0;
  std::uint64_t sent = 0;
  reread([&, highest = std::ranges::max(marks)](const Tally& tally) {
    if (const auto found = std::ranges::find(marks, tally.mark()); found != marks.end()) {
      sent = tally.rows();
      name_ = name_of(static_cast<std::size_t>(found - marks.begin()));
    }
    return tally.rows() < highest >> kDigestBits;
  });
  return sent;
}

void Bookmarks::Sent(const Tally& rows, std::uint64_t batch) {
  pending_.push_back({name_, rows.mark(), batch});
}

void Bookmarks::Save(std::uint64_t acknowledged, bool last) {
  if (!last && SteadyTime() - saved_at_ < kBookmarkInterval) return;
  saved_at_ = SteadyTime();
  for (; !pending_.empty() && pending_[0].batch <= acknowledged; pending_.pop_front()) {
    const bool superseded = pending_.size() > 1 && pending_[1].batch <= acknowledged &&
                            pending_[1].name == pending_[0].name;
    if (!superseded) exchange_(pending_[0].name, pending_[0].mark);
  }
}

}  // namespace editq

#include "filter/engine/sources/layout_book.h"

#include <algorithm>
#include <atomic>

#include "filter/io/clock.h"

namespace editq {
namespace {

// Past these, the sources that were heard longest ago are forgotten.
constexpr std::size_t kMostLayouts = 10'000;
constexpr std::size_t kMostLayoutBytes = std::size_t{16} << 20U;

}  // namespace

std::uint64_t NewStream() {
  static std::atomic<std::uint64_t> last = static_cast<std::uint64_t>(WallTime());
  return ++last;
}

LayoutBook::LayoutBook(const SourceMarks& marks) {
  for (const auto& [key, mark] : marks) {
    if (mark.file || key.starts_with(kWaitingLead)) continue;
    marks_.emplace(key, mark);
    bytes_ += mark.layout.size();
  }
}

void LayoutBook::MakeRoom(std::vector<SourceNews>& news) {
  while (marks_.size() > kMostLayouts || bytes_ > kMostLayoutBytes) {
    const auto oldest =
        std::ranges::min_element(marks_, {}, [](const auto& entry) { return entry.second.seen; });
    bytes_ -= oldest->second.layout.size();
    news.push_back({oldest->first, std::nullopt});
    marks_.erase(oldest);
  }
}

LayoutBook::Page::Page(LayoutBook& book, std::string key, bool keeps_guesses, Reader& reader)
    : book_(book), key_(std::move(key)), keeps_guesses_(keeps_guesses), reader_(reader) {
  if (!memory().empty()) reader.Recall(memory());
}

std::string_view LayoutBook::Page::memory() const {
  const auto found = book_.marks_.find(key_);
  return found == book_.marks_.end() ? std::string_view() : found->second.layout;
}

void LayoutBook::Page::Update(const Batch* batch, std::vector<SourceNews>& news) {
  const bool is_new = batch != nullptr && std::exchange(layout_, batch->layout) != batch->layout;
  if (!layout_ || (batch != nullptr && !is_new && !reader_.counts_on_last_row())) return;
  const std::string memory = reader_.Memory();
  if (memory.empty()) return;
  const bool named = reader_.table() != nullptr && reader_.table()->has_header;
  SourceMark& mark = book_.marks_[key_];
  const bool was_named = mark.named;
  const bool keeps_layout = named || (keeps_guesses_ && !was_named);
  const std::size_t size_before = mark.layout.size();
  mark = {keeps_layout ? memory : SourceMemory::WithClockOf(mark.layout, memory),
          named || was_named, WallTime()};
  book_.bytes_ += mark.layout.size() - size_before;
  news.push_back({key_, mark, named && !was_named});
  book_.MakeRoom(news);
}

}  // namespace editq

#include <cstring>

#include "core/trace.h"
#include "filter/formats/table/table_decoder.h"

namespace editq {
namespace {

constexpr std::size_t kPlainCells = 2048;
constexpr std::size_t kPlainPause = 16;
constexpr std::size_t kIdsPerCopy = 8;  // A Column has that much slack.

}  // namespace

// The loop that most rows go through: an ISO time, plain decimals, and no other quotes or padding.
// Returns the start of the first row that is anything else, which ReadRow can read.
template <bool kKeyed>
const char* TableDecoder::ReadPlainRowsOf(Batch& batch, const char* start) {
  const char separator = spec_.layout.separator;
  const char mark = spec_.numbers.mark;
  const std::span<const Step> steps = steps_;
  const std::size_t width = slots_.size();
  const char* const text = batch.text.data();
  const char* const text_end = batch.text.end();
  const std::size_t most = 1 + kPlainCells / width;
  double* values = batch.values.Room(most * width);
  CellText* texts = batch.texts.Room(most * width);
  ChannelId* channels = batch.channels.Room(most * width);
  Row* const first_row = batch.rows.Room(most);
  Row* row = first_row;
  auto cell = static_cast<std::uint32_t>(batch.values.size());
  for (; start < text_end && row < first_row + most && *start != '#'; ++row) {
    const char* at = start;
    const char* end = nullptr;
    std::size_t slot = 0;
    std::string_view key;
    for (const Step* step = steps.data();; at = end + 1) {
      if (*step == Step::kNumber) [[likely]] {
        end = ReadPlainDecimal(at, mark, values[slot]);
        texts[slot++] = {static_cast<std::uint32_t>(at - text),
                         static_cast<std::uint16_t>(end == nullptr ? 0 : end - at), 0};
      } else if (*step == Step::kIsoTime) {
        end = ReadIsoCell(at, row->time);
      } else {
        for (end = at; *end != separator && *end > '\'';) ++end;
        if (kKeyed && *step == Step::kKey) key = {at, end};
      }
      if (end == nullptr || ++step == steps.data() + steps.size()) break;
      if (*end != separator) {
        end = nullptr;
        break;
      }
    }
    if (end == nullptr || !IsLineEnd(*end)) break;
    if (kKeyed) {
      last_key_size_ = key.size();
      if (key.empty() || !FindChannels(key, width)) break;
    }
    const auto size = static_cast<std::uint32_t>(end - start);
    *row = {row->time,
            cell,
            static_cast<std::uint32_t>(width),
            static_cast<std::uint32_t>(start - text),
            size,
            size,
            0};
    for (std::size_t i = 0; i < width; i += kIdsPerCopy)
      std::memcpy(channels + i, channels_.data() + i, kIdsPerCopy * sizeof(ChannelId));
    cell += static_cast<std::uint32_t>(width);
    values += width;
    texts += width;
    channels += width;
    start = PastLineEnd(end, text_end);
  }
  batch.values.EndAt(values);
  batch.texts.EndAt(texts);
  batch.channels.EndAt(channels);
  batch.rows.EndAt(row);
  context_.line += static_cast<std::uint64_t>((row - first_row) * context_.line_step);
  return start;
}

const char* TableDecoder::ReadPlainRows(Batch& batch, const char* at) {
  if (!plain_ || (key_columns_ == 0 && !channels_known_)) return at;
  // Where few rows are plain, trying each one would only read it twice.
  plain_pause_ = Back(plain_pause_, 1);
  if (plain_pause_ > 0) return at;
  const char* next = at;
  for (const char* from = nullptr; next != std::exchange(from, next);) {
    next =
        key_columns_ > 0 ? ReadPlainRowsOf<true>(batch, next) : ReadPlainRowsOf<false>(batch, next);
  }
  if (next == at) plain_pause_ = kPlainPause;
  return next;
}

}  // namespace editq

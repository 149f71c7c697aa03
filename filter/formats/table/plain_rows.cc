#include <cmath>
#include <cstring>

#include "core/trace.h"
#include "filter/formats/table/table_decoder.h"

namespace editq {
namespace {

constexpr std::size_t kPlainCells = 2048;
constexpr std::size_t kPlainPause = 16;
constexpr std::size_t kIdsPerCopy = 8;  // A Column has that much slack.
constexpr std::size_t kSmallestBlock = 512;
constexpr std::size_t kLargestBlock = 8192;
// Narrower rows gain nothing from blocks.
constexpr std::size_t kFewestBlockCells = 3;

// Shared, since a daemon has thousands of decoders.
thread_local Column<std::uint32_t> cell_ends;
thread_local Column<std::uint32_t> line_ends;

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

// Takes the times and the places of the numbers, up to the first row that isn't plain.
std::size_t TableDecoder::SplitPlainRows(const char* text, std::uint32_t start, Row* rows,
                                         CellText* cells) {
  const char separator = spec_.layout.separator;
  const std::span<const Step> steps = steps_;
  // Most rows end in nothing but numbers.
  const auto head = static_cast<std::size_t>(
      steps.rend() -
      std::find_if(steps.rbegin(), steps.rend(), [](Step s) { return s != Step::kNumber; }));
  const std::uint32_t* ends = cell_ends.data();
  std::size_t count = 0;
  for (const std::uint32_t* line_end = line_ends.data(); line_end < line_ends.end(); ++count) {
    if (ends + steps.size() > cell_ends.end() || ends[steps.size() - 1] != *line_end ||
        text[start] == '#')
      break;
    std::uint32_t at = start;
    const auto take_number = [&](std::uint32_t end) {
      *cells++ = {
          at, static_cast<std::uint16_t>(std::min<std::size_t>(end - at, CellText::kLongest)), 0};
    };
    for (std::size_t i = 0; i < head; at = ends[i++] + 1) {
      const char* end = text + at;
      if (steps[i] == Step::kNumber) {
        take_number(ends[i]);
        continue;
      }
      if (steps[i] == Step::kIsoTime) {
        end = ReadIsoCell(end, rows[count].time);
      } else {
        while (*end != separator && *end > '\'') ++end;
      }
      if (end != text + ends[i]) return count;
    }
    for (std::size_t i = head; i < steps.size(); at = ends[i++] + 1) take_number(ends[i]);
    rows[count].text_offset = start;
    rows[count].text_size = *line_end - start;
    const std::uint32_t breaks =
        text[*line_end] == '\r' && line_end + 1 < line_ends.end() && text[*line_end + 1] == '\n'
            ? 2
            : 1;
    start = *line_end + breaks;
    line_end += breaks;
    ends += steps.size() + breaks - 1;
  }
  return count;
}

// Returns how many cells come before the first that is no plain decimal.
std::size_t TableDecoder::ReadPlainNumbers(const char* text, const CellText* cells,
                                           std::size_t count, double* values) {
  const char mark = spec_.numbers.mark;
  if (!kernels_->read_numbers(text, cells, count, mark, values)) return count;
  std::size_t long_ones = 0;
  for (std::size_t i = 0; i < count; ++i) {
    if (!std::isnan(values[i])) continue;
    const char* const at = text + cells[i].offset;
    if (ReadPlainDecimal(at, mark, values[i]) != at + cells[i].size) return i;
    ++long_ones;
  }
  if (count > 100 && 4 * long_ones > count) kernels_ = nullptr;
  return count;
}

// The same as ReadPlainRowsOf, for rows with no key, a block of text at a time.
const char* TableDecoder::ReadPlainBlock(Batch& batch, const char* start) {
  const char* const text = batch.text.data();
  const std::uint32_t first = OffsetIn(batch, start);
  block_bytes_ = std::max(block_bytes_, kSmallestBlock);
  cell_ends.clear();
  line_ends.clear();
  for (std::uint32_t from = first; line_ends.empty() && from < batch.text.size();) {
    auto to = static_cast<std::uint32_t>(std::min(from + block_bytes_, batch.text.size()));
    if (text[to - 1] == '\r' && to < batch.text.size() && text[to] == '\n') ++to;
    kernels_->find_ends(text, std::exchange(from, to), to, spec_.layout.separator, cell_ends,
                        line_ends);
  }
  const std::size_t width = slots_.size();
  Row* const rows = batch.rows.Room(line_ends.size());
  CellText* const cells = batch.texts.Room(cell_ends.size());
  double* const values = batch.values.Room(cell_ends.size());
  const std::size_t split = SplitPlainRows(text, first, rows, cells);
  const std::size_t count = ReadPlainNumbers(text, cells, split * width, values) / width;
  ChannelId* channels = batch.channels.Room(count * width);
  auto cell = static_cast<std::uint32_t>(batch.values.size());
  for (Row& row : std::span(rows, count)) {
    row.first_cell = std::exchange(cell, cell + width);
    row.cell_count = static_cast<std::uint32_t>(width);
    row.seam = row.text_size;
    row.padding = 0;
    for (std::size_t i = 0; i < width; i += kIdsPerCopy)
      std::memcpy(channels + i, channels_.data() + i, kIdsPerCopy * sizeof(ChannelId));
    channels += width;
  }
  batch.values.EndAt(values + count * width);
  batch.texts.EndAt(cells + count * width);
  batch.channels.EndAt(channels);
  batch.rows.EndAt(rows + count);
  context_.line += count * static_cast<std::uint64_t>(context_.line_step);
  const char* const next =
      count == 0 ? start
                 : PastLineEnd(text + rows[count - 1].text_offset + rows[count - 1].text_size,
                               batch.text.end());
  const bool took_all = !line_ends.empty() && next > text + line_ends[line_ends.size() - 1];
  block_bytes_ = took_all ? std::min(2 * block_bytes_, kLargestBlock) : 0;
  return next;
}

const char* TableDecoder::ReadPlainRows(Batch& batch, const char* at) {
  if (!plain_ || (key_columns_ == 0 && !channels_known_)) return at;
  // Where few rows are plain, trying each one would only read it twice.
  plain_pause_ = Back(plain_pause_, 1);
  if (plain_pause_ > 0) return at;
  const char* next = at;
  for (const char* from = nullptr; next != std::exchange(from, next);) {
    if (key_columns_ > 0) {
      next = ReadPlainRowsOf<true>(batch, next);
    } else if (kernels_ == nullptr || slots_.size() < kFewestBlockCells) {
      next = ReadPlainRowsOf<false>(batch, next);
    } else if (next < batch.text.end()) {
      next = ReadPlainBlock(batch, next);
    }
  }
  if (next == at) plain_pause_ = kPlainPause;
  return next;
}

}  // namespace editq

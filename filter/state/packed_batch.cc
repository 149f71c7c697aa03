// A body is its rows and then their text. All numbers are varints, and differences are zigzagged,
// as in protobuf.
//
//   row:   its time, less the last row's; where its text starts, less where the last row's ended;
//          the text's size; its seam; its padding; twice its count of cells, plus 1 if they have
//          the channels of the last row; otherwise their channels' numbers; and its cells
//   cell:  where its text starts, less where the last cell's ended or the row's starts; four times
//          the text's size, plus kHasKey and kHasValue; the size of its key; its value, in 8 bytes
//
// A table's plain numbers are read from their text again, which nearly halves the size.
#include "filter/state/packed_batch.h"

#include <algorithm>
#include <cmath>
#include <cstring>

#include "filter/errors.h"
#include "filter/state/stored_state.h"

namespace editq {
namespace {

constexpr unsigned kHasValue = 1;
constexpr unsigned kHasKey = 2;
constexpr std::size_t kLongestPackedRow = 40;
constexpr std::size_t kLongestPackedCell = 24;  // With its channel.
constexpr std::size_t kMostPackedLayouts = 1024;
constexpr const char* kBadBatch = "a batch's rows disagree with its sizes";

[[gnu::always_inline]] inline char* PutVarint(char* at, std::uint64_t number) {
  for (; number >= 0x80; number >>= 7U) *at++ = static_cast<char>(number | 0x80U);
  *at++ = static_cast<char>(number);
  return at;
}

[[gnu::always_inline]] inline char* PutDifference(char* at, std::uint64_t to, std::uint64_t from) {
  const std::uint64_t difference = to - from;
  return PutVarint(at, (difference << 1U) ^ (0 - (difference >> 63U)));
}

class BodyReader {
 public:
  explicit BodyReader(std::string_view bytes) : bytes_(bytes) {}

  std::uint64_t Number(std::uint64_t most = UINT64_MAX) {
    std::uint64_t number = 0;
    for (unsigned shift = 0, byte = 0x80; byte >= 0x80; shift += 7) {
      Require(shift < 64, kBadBatch);
      byte = static_cast<unsigned char>(Take(1)[0]);
      number |= std::uint64_t{byte & 0x7FU} << shift;
    }
    Require(number <= most, kBadBatch);
    return number;
  }
  std::uint64_t After(std::uint64_t from, std::uint64_t most = UINT64_MAX) {
    const std::uint64_t zigzag = Number();
    const std::uint64_t number = from + ((zigzag >> 1U) ^ (0 - (zigzag & 1U)));
    Require(number <= most, kBadBatch);
    return number;
  }
  std::string_view Take(std::size_t count) {
    Require(count <= bytes_.size(), kBadBatch);
    const std::string_view taken = bytes_.substr(0, count);
    bytes_.remove_prefix(count);
    return taken;
  }

 private:
  std::string_view bytes_;
};

char* PackCells(const Batch& batch, const Row& row, bool values_are_in_text, char* at) {
  std::uint64_t end = row.text_offset;
  const double* value = batch.values.data() + row.first_cell;
  for (const CellText text : std::span(batch.texts).subspan(row.first_cell, row.cell_count)) {
    const bool has_value = !values_are_in_text || text.size == 0 || std::isnan(*value);
    at = PutDifference(at, text.offset, end);
    at = PutVarint(
        at, 4U * text.size + (text.key_size > 0 ? kHasKey : 0) + (has_value ? kHasValue : 0));
    if (text.key_size > 0) at = PutVarint(at, text.key_size);
    if (has_value) at = std::copy_n(reinterpret_cast<const char*>(value), sizeof(double), at);
    end = text.offset + text.size;
    ++value;
  }
  return at;
}

void UnpackCells(BodyReader& in, std::span<const ChannelId> ids, std::uint64_t end, Batch& batch) {
  for (const ChannelId id : ids) {
    const std::uint64_t offset = in.After(end, batch.text.size());
    const std::uint64_t marks = in.Number(4 * CellText::kLongest + kHasKey + kHasValue);
    const std::uint64_t key = (marks & kHasKey) != 0 ? in.Number(CellText::kLongest) : 0;
    const CellText text{static_cast<std::uint32_t>(offset), static_cast<std::uint16_t>(marks / 4),
                        static_cast<std::uint16_t>(key)};
    end = offset + text.size;
    Require(end <= batch.text.size() && key <= offset, kBadBatch);
    double value = 0;
    if ((marks & kHasValue) != 0) {
      std::memcpy(&value, in.Take(sizeof(value)).data(), sizeof(value));
    } else {
      ReadCell(batch.TextOf(text), {.mark = batch.layout->decimal_mark}, value);
    }
    batch.AddCell(id, value, text);
  }
}

}  // namespace

void BatchPacker::Name(ChannelId id, stored::PackedBatch& head) {
  if (id >= named_.size()) named_.resize(id + 1);
  named_[id] = true;
  stored::PackedBatch::Name& name = *head.add_names();
  name.set_number(id);
  name.set_name(std::string(directory_.Name(id)));
  name.set_field_size(static_cast<std::uint32_t>(directory_.Field(id).size()));
  name.set_unit(std::string(directory_.Unit(id)));
  name.set_standard_name(std::string(directory_.StandardName(id)));
}

void BatchPacker::PackRows(const Batch& batch, stored::PackedBatch& head, Bytes& out) {
  if (layouts_.size() == kMostPackedLayouts) layouts_.clear();
  const auto [layout, added] =
      layouts_.try_emplace(batch.layout, static_cast<std::uint32_t>(layouts_.size()));
  head.set_layout_number(layout->second);
  if (added) Store(*batch.layout, *head.mutable_layout());
  head.set_rows(static_cast<std::uint32_t>(batch.rows.size()));
  head.set_text_size(static_cast<std::uint32_t>(batch.text.size()));
  if (!batch.stamps.empty()) {
    head.set_first_stamp(batch.stamps.first);
    head.set_last_stamp(batch.stamps.last);
  }

  const bool values_are_in_text = batch.layout->delimited() && batch.layout->plain_numbers;
  char* at =
      out.Room(kLongestPackedRow * batch.rows.size() + kLongestPackedCell * batch.values.size());
  Row last{};
  for (const Row& row : batch.rows) {
    at = PutDifference(at, static_cast<std::uint64_t>(row.time),
                       static_cast<std::uint64_t>(last.time));
    at = PutDifference(at, row.text_offset, last.text_offset + last.text_size);
    at = PutVarint(PutVarint(PutVarint(at, row.text_size), row.seam), row.padding);
    const auto ids = std::span(batch.channels).subspan(row.first_cell, row.cell_count);
    const bool same = std::ranges::equal(
        ids, std::span(batch.channels).subspan(last.first_cell, last.cell_count));
    at = PutVarint(at, 2 * ids.size() + (same ? 1 : 0));
    for (const ChannelId id : ids.first(same ? 0 : ids.size())) {
      if (id >= named_.size() || !named_[id]) Name(id, head);
      at = PutVarint(at, id);
    }
    at = PackCells(batch, row, values_are_in_text, at);
    last = row;
  }
  out.EndAt(at);
}

void BatchUnpacker::Learn(const stored::PackedBatch& head) {
  for (const stored::PackedBatch::Name& name : head.names()) {
    const ChannelId id =
        directory_.Find(name.name(), name.field_size(), name.unit(), name.standard_name());
    Require(name.name().size() <= ChannelDirectory::kLongestName, "a channel's name is wrong");
    if (id == kNoChannel)
      throw UsageError("the state can't be loaded: " + directory_.Refusal(name.name()));
    channels_[name.number()] = id;
  }
  if (head.has_layout())
    layouts_[head.layout_number()] = std::make_shared<const Layout>(Restored(head.layout()));
}

BatchPtr BatchUnpacker::Unpack(const stored::PackedBatch& head, std::string_view body) {
  Learn(head);
  Require(layouts_.contains(head.layout_number()) && head.text_size() <= body.size(), kBadBatch);
  BatchPtr batch = NewBatch(layouts_[head.layout_number()]);
  if (head.has_first_stamp()) batch->stamps = {head.first_stamp(), head.last_stamp()};
  batch->text.Append(body.substr(body.size() - head.text_size()));
  BodyReader in(body.substr(0, body.size() - head.text_size()));
  std::vector<ChannelId> ids;
  for (std::uint64_t row = 0, time = 0, end = 0; row < head.rows(); ++row) {
    time = in.After(time);
    const std::uint64_t offset = in.After(end, head.text_size());
    const std::uint64_t size = in.Number(head.text_size() - offset);
    const std::uint64_t seam = in.Number(size);
    const std::uint64_t padding = in.Number(batch->layout->column_count);
    const std::uint64_t cells = in.Number();
    if (cells % 2 == 0) ids.clear();
    while (cells % 2 == 0 && ids.size() < cells / 2) {
      const auto channel = channels_.find(in.Number());
      Require(channel != channels_.end(), "a row refers to no channel");
      ids.push_back(channel->second);
    }
    UnpackCells(in, ids, offset, *batch);
    batch->EndRow(static_cast<Nanoseconds>(time), offset, size, seam);
    batch->rows[row].padding = static_cast<std::uint32_t>(padding);
    end = offset + size;
  }
  return batch;
}

}  // namespace editq

#include "filter/formats/table/table_decoder.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "core/trace.h"
#include "filter/formats/table/table_sample.h"

namespace editq {
namespace {

constexpr std::size_t kPlainCells = 2048;
constexpr std::size_t kPlainPause = 16;
constexpr std::size_t kIdsPerCopy = 8;  // A Column has that much slack.

std::uint32_t OffsetIn(const Batch& batch, const char* at) {
  return static_cast<std::uint32_t>(at - batch.text.data());
}

// Returns where the cell ends, or null.
const char* ReadIsoCell(TimeReader& reader, const char* at, Nanoseconds& time) {
  if (*at != '"') return reader.ReadIso(at, time);
  const char* const end = reader.ReadIso(at + 1, time);
  return end != nullptr && *end == '"' ? end + 1 : nullptr;
}

const char* LineEnd(const char* at) {
  while (!IsLineEnd(*at)) ++at;
  return at;
}

}  // namespace

TableDecoder::TableDecoder(TableSpec spec, DecodeContext& context)
    : spec_(std::move(spec)),
      layout_(std::make_shared<const Layout>(spec_.layout)),
      context_(context),
      time_(spec_.time),
      counted_time_(spec_.time.origin) {
  const auto count = [&](ColumnRole role) {
    return static_cast<std::size_t>(std::ranges::count(spec_.columns, role, &ColumnSpec::role));
  };
  time_columns_ = count(ColumnRole::kTime);
  key_columns_ = count(ColumnRole::kKey);
  for (const ColumnSpec& column : spec_.columns) {
    Step step = Step::kOther;
    if (column.role == ColumnRole::kChannel) {
      slots_.push_back({steps_.size(), column.name, column.has_numbers});
      has_sentinels_ = has_sentinels_ || !column.sentinels.empty();
      if (spec_.numbers.mark != spec_.layout.separator) step = Step::kNumber;
    } else if (column.role == ColumnRole::kTime && column.time_part == TimePart::kStamp &&
               time_columns_ == 1) {
      step = Step::kIsoTime;
    } else if (column.role == ColumnRole::kKey && key_columns_ == 1) {
      step = Step::kKey;
    } else if (column.role == ColumnRole::kPassThrough) {
      step = Step::kSkip;
    }
    steps_.push_back(step);
  }
  channels_.resize(slots_.size());
  plain_ = spec_.layout.separator != ' ' && time_columns_ == 1 &&
           std::ranges::count(steps_, Step::kOther) == 0 &&
           spec_.time.zone.fixed();  // In a repeated hour, reading a time twice would move it.
}

std::vector<std::int64_t> TableDecoder::State() const {
  std::vector<std::int64_t> state = time_.State();
  state.insert(state.end(), {counted_time_, spec_.row_interval});
  return state;
}

void TableDecoder::Resume(std::span<const std::int64_t> state) {
  if (state.size() != TimeReader::kStateSize + 2) return;
  time_.Resume(state);
  counted_time_ = state[TimeReader::kStateSize];
  if (spec_.row_interval > 0 && state.back() > 0) spec_.row_interval = state.back();
}

// The general way to read a cell. Returns where it ends.
const char* TableDecoder::ReadField(const Batch& batch, const char* at, std::size_t column,
                                    std::size_t slot, Line& line) {
  const Field field = ScanField(at, spec_.layout.separator);
  line.unclosed = line.unclosed || field.unclosed;
  const ColumnSpec& spec = spec_.columns[column];
  if (spec.role == ColumnRole::kChannel) {
    const std::string_view text = field.text.substr(0, CellText::kLongest);
    line.texts[slot] = {OffsetIn(batch, text.data()), static_cast<std::uint16_t>(text.size()), 0};
    if (ReadCell(text, spec_.numbers, line.values[slot]) == CellKind::kText &&
        slots_[slot].has_numbers && line.bad_cells++ == 0) {
      line.bad_cell = text;
      line.bad_slot = slot;
    }
  } else if (spec.role == ColumnRole::kTime) {
    time_.Add(spec.time_part, field.text);
  } else if (spec.role == ColumnRole::kKey) {
    if (key_columns_ == 1 && field.quote == 0) {
      key_ = field.text;
      last_key_size_ = key_.size();
    } else {
      const std::string part = field.Unescaped();
      joined_key_ = key_.empty() ? part : joined_key_ + "." + part;
      key_ = joined_key_;
      last_key_size_ = part.size();
    }
  } else if (spec.role == ColumnRole::kFlag && field.text == "4") {
    const auto flagged = std::ranges::find(slots_, spec.flagged_column, &Slot::column);
    line.values[flagged - slots_.begin()] = kNoValue;
  }
  return field.end;
}

inline bool TableDecoder::FindChannels(std::string_view key) {
  if (!spec_.keys_name_channel || !context_.options.prefix.empty())
    return FindComposedChannels(key);
  channels_[0] = context_.directory.Find(key, last_key_size_);
  return channels_[0] != kNoChannel || FindComposedChannels(key);
}

bool TableDecoder::FindComposedChannels(std::string_view key) {
  const std::string& prefix = context_.options.prefix;
  if (key == spec_.only_key) key = {};
  for (std::size_t i = 0; i < slots_.size(); ++i) {
    const std::string_view field = spec_.keys_name_channel ? key : slots_[i].name;
    std::string_view name = field;
    if (!prefix.empty() || (!key.empty() && !spec_.keys_name_channel)) {
      name_.clear();
      if (!prefix.empty()) name_.append(prefix).append(".");
      if (!key.empty() && !spec_.keys_name_channel) name_.append(key).append(".");
      name = name_.append(field);
    }
    const std::vector<std::string>& units = spec_.layout.units;
    channels_[i] =
        context_.directory.Find(name, spec_.keys_name_channel ? last_key_size_ : field.size(),
                                i < units.size() ? std::string_view(units[i]) : "");
    if (channels_[i] == kNoChannel) {
      cause_ = context_.directory.Refusal(name);
      return false;
    }
  }
  return true;
}

// Completes the row's time and channels. If it can't, says why in cause_.
bool TableDecoder::Accept(Line& line) {
  if (line.unclosed) {
    cause_ = "a quote is not closed on its line";
    return false;
  }
  if (!line.time && time_columns_ > 0) {
    line.time = time_.Take(cause_);
    if (!line.time) return false;
  }
  if (line.bad_cells > 0 && std::all_of(line.values, line.values + slots_.size(),
                                        [](double v) { return std::isnan(v); })) {
    cause_ = fmt::format("{} in column {} is not a number", Quoted(line.bad_cell),
                         Quoted(slots_[line.bad_slot].name));
    return false;
  }
  if (time_columns_ == 0 && IsBlankRow(line.text)) return false;
  if (spec_.keys_name_channel && key_.empty()) {
    cause_ = "it names no channel";
    return false;
  }
  if (!channels_known_ && !FindChannels(key_)) return false;
  channels_known_ = key_columns_ == 0;
  if (!line.time && spec_.row_interval > 0) {
    line.time = counted_time_;
    if (counted_time_ < INT64_MAX - spec_.row_interval) counted_time_ += spec_.row_interval;
  }
  if (!line.time) line.time = context_.StampRow();
  return true;
}

bool TableDecoder::IsBlankRow(std::string_view text) const {
  return std::ranges::all_of(text, [this](char c) {
    return IsBlank(c) || c == spec_.layout.separator || c == '"' || c == '\x1A';
  });
}

bool TableDecoder::IsOwnHead(std::string_view text) const {
  return std::ranges::any_of(spec_.layout.head, [text](const HeadLine& line) {
    return line.text == text || (line.role == HeadRole::kNames && line.text.substr(1) == text);
  });
}

bool TableDecoder::IsOtherHeader(std::string_view text) const {
  if (spec_.layout.newest_first) return false;
  const std::vector<std::string> cells = SplitFields(text, spec_.layout.separator);
  if (!spec_.has_header) {
    return context_.options.names.empty() && cells.size() > 1 && cells.size() == spec_.row_cells &&
           std::ranges::any_of(cells, IsTimeName) &&
           std::ranges::all_of(cells, [](auto& cell) { return LookOf(cell) == Look::kText; });
  }
  if (cells[0] == "TOA5" || text.starts_with("* Sea-Bird")) return true;
  const auto time = std::ranges::find(spec_.columns, ColumnRole::kTime, &ColumnSpec::role);
  return time != spec_.columns.end() && cells.size() > 1 &&
         std::ranges::any_of(
             cells, [&](auto& cell) { return EqualsIgnoringCase(cell, time->raw_name); }) &&
         std::ranges::none_of(cells, [](auto& cell) { return LookOf(cell) == Look::kStamp; });
}

// Deals with a line that is no row of data.
void TableDecoder::Refuse(Batch& batch, std::string_view text, bool& is_other_header) {
  time_.Discard();
  std::string_view bare = text;
  if (bare.starts_with(kByteOrderMark)) bare.remove_prefix(kByteOrderMark.size());
  const char separator = spec_.layout.separator;
  if (IsBlankRow(bare)) return;
  is_other_header = bare.starts_with("* Sea-Bird") && spec_.has_header;
  if (is_other_header || IsOwnHead(bare)) return;
  is_other_header = IsOtherHeader(bare);
  if (is_other_header) return;
  if (IsComment(bare, separator)) {
    batch.EndRow(0, OffsetIn(batch, text.data()), text.size(), text.size());
  } else {
    context_.Reject(text, cause_);
  }
}

void TableDecoder::ReportFlaws(const Line& line, std::string_view extra) {
  if (line.bad_cells > 0) {
    context_.listener.Flaw(context_.line,
                           fmt::format("{} in column {} is not a number, and is flagged as missing",
                                       Quoted(line.bad_cell), Quoted(slots_[line.bad_slot].name)));
  }
  if (!IsBlankRow(extra)) {
    context_.listener.Flaw(context_.line,
                           fmt::format("{} lies beyond the {}, and is not checked",
                                       Quoted(extra.substr(1)), Counted(steps_.size(), "column")));
  }
}

// Returns the line's end.
const char* TableDecoder::ReadRow(Batch& batch, const char* const start, bool& is_other_header) {
  const char separator = spec_.layout.separator;
  const char mark = spec_.numbers.mark;
  const Step* const steps = steps_.data();
  const std::size_t columns = steps_.size();
  const char* const text = batch.text.data();
  double* const values = batch.values.Room(slots_.size());
  CellText* const texts = batch.texts.Room(slots_.size());
  Line line;
  line.values = values;
  line.texts = texts;
  key_ = {};

  std::size_t column = 0;
  std::size_t slot = 0;
  const char* end = start;
  for (const char* at = start;; at = end + 1) {
    if (separator == ' ') {
      while (IsBlank(*at)) ++at;
      if (IsLineEnd(*at)) break;
    }
    if (steps[column] == Step::kNumber) [[likely]] {
      end = ReadPlainDecimal(at, mark, values[slot]);
      if (end != nullptr && (*end == separator || IsLineEnd(*end))) [[likely]] {
        texts[slot] = {static_cast<std::uint32_t>(at - text), static_cast<std::uint16_t>(end - at),
                       0};
      } else {
        end = ReadField(batch, at, column, slot, line);
      }
      ++slot;
    } else {
      Nanoseconds time = 0;
      end = steps[column] == Step::kIsoTime ? ReadIsoCell(time_, at, time) : nullptr;
      if (end != nullptr && (*end == separator || IsLineEnd(*end))) {
        line.time = time;
      } else {
        end = ReadField(batch, at, column, slot, line);
        if (spec_.columns[column].role == ColumnRole::kChannel) ++slot;
      }
    }
    if (++column == columns || IsLineEnd(*end)) break;
  }
  for (; slot < slots_.size(); ++slot) {
    values[slot] = kNoValue;
    texts[slot] = {OffsetIn(batch, end), 0, 0};
  }

  const char* const line_end = LineEnd(end);
  line.text = {start, line_end};
  if (!(line.time && channels_known_ && line.bad_cells == 0 && !line.unclosed) && !Accept(line)) {
    Refuse(batch, line.text, is_other_header);
    return line_end;
  }
  if (line.bad_cells > 0 || end != line_end) ReportFlaws(line, {end, line_end});
  batch.rows.push_back({line.time.value_or(0), static_cast<std::uint32_t>(batch.values.size()),
                        static_cast<std::uint32_t>(slot), OffsetIn(batch, start),
                        static_cast<std::uint32_t>(line_end - start),
                        static_cast<std::uint32_t>(end - start),
                        static_cast<std::uint32_t>(columns - column)});
  batch.values.EndAt(values + slot);
  batch.texts.EndAt(texts + slot);
  ChannelId* const channels = batch.channels.Room(slot);
  batch.channels.EndAt(std::ranges::copy(channels_, channels).out);
  return line_end;
}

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
        end = ReadIsoCell(time_, at, row->time);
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
      if (key.empty() || !FindChannels(key)) break;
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

void TableDecoder::MarkSentinels(Batch& batch, std::size_t first_cell) const {
  double* const values = batch.values.data();
  const std::size_t cells = batch.values.size();
  const std::size_t width = slots_.size();
  for (std::size_t slot = 0; slot < width; ++slot) {
    const std::vector<double>& sentinels = spec_.columns[slots_[slot].column].sentinels;
    if (sentinels.empty()) continue;
    // Sentinels are large, so one comparison clears nearly every value of them all.
    const double least =
        std::abs(std::ranges::min(sentinels, {}, [](double v) { return std::abs(v); }));
    for (std::size_t i = first_cell + slot; i < cells; i += width) {
      if (std::abs(values[i]) >= least && std::ranges::count(sentinels, values[i]) > 0)
        values[i] = kNoValue;
    }
  }
}

std::size_t TableDecoder::Decode(Batch& batch, std::size_t offset) {
  // Looking the names up for each batch is what keeps them from being forgotten.
  channels_known_ = false;
  const std::size_t first_cell = batch.values.size();
  const char* at = batch.text.data() + offset;
  const char* const end = batch.text.end();
  for (bool is_other_header = false; at < end;
       context_.line += static_cast<std::uint64_t>(context_.line_step)) {
    at = ReadPlainRows(batch, at);
    if (at == end) break;
    const char* line_end = at;
    if (!IsDigit(*at) && *at != '"' &&
        (Trim({at, LineEnd(at)}).empty() || IsComment({at, LineEnd(at)}, spec_.layout.separator))) {
      line_end = LineEnd(at);
      Refuse(batch, {at, line_end}, is_other_header);
    } else {
      line_end = ReadRow(batch, at, is_other_header);
    }
    if (is_other_header) break;
    at = PastLineEnd(line_end, end);
  }
  if (has_sentinels_) MarkSentinels(batch, first_cell);
  return OffsetIn(batch, at);
}

}  // namespace editq

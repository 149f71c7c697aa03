#include "filter/formats/table/table_decoder.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "filter/formats/line_buffer.h"
#include "filter/formats/table/quoted_lines.h"
#include "filter/formats/table/table_sample.h"
#include "filter/formats/table/time/date_lines.h"

namespace editq {
namespace {

constexpr std::size_t kMostArrayColumns = 4096;
// A counted time stands while it is this near to the row's own, coarse one.
constexpr double kCoarsestClock = 1.5 * kSecond;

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
      counted_time_(spec_.first_row_time) {
  if (spec_.segmented) segment_.emplace(spec_);
  PlanSteps();
}

void TableDecoder::PlanSteps() {
  time_columns_ = ColumnsWith(spec_, ColumnRole::kTime).size();
  key_columns_ = ColumnsWith(spec_, ColumnRole::kKey).size();
  steps_.clear();
  slots_.clear();
  for (const ColumnSpec& column : spec_.columns) {
    Step step = Step::kOther;
    if (column.role == ColumnRole::kChannel) {
      slots_.push_back(
          {steps_.size(), column.name, column.has_numbers && !column.declared_numeric});
      has_sentinels_ = has_sentinels_ || !column.sentinels.empty();
      if (spec_.numbers.mark != spec_.layout.separator) step = Step::kNumber;
    } else if (column.role == ColumnRole::kTime && column.time_part == TimePart::kStamp &&
               time_columns_ == 1 && spec_.time.dates != Dates::kCarried) {
      step = Step::kIsoTime;
    } else if (column.role == ColumnRole::kKey && key_columns_ == 1) {
      step = Step::kKey;
    } else if (column.role == ColumnRole::kPassThrough) {
      step = Step::kSkip;
    }
    steps_.push_back(column.voids_row ? Step::kOther : step);
  }
  channels_.resize(slots_.size());
  channels_known_ = bare_channels_known_ = false;
  plain_ = spec_.layout.separator != ' ' && time_columns_ == 1 &&
           std::ranges::count(steps_, Step::kOther) == 0 &&
           spec_.time.zone.fixed();  // In a repeated hour, reading a time twice would move it.
}

// For an array that is longer than any before it.
void TableDecoder::Widen(std::size_t columns) {
  while (spec_.columns.size() < columns) {
    ColumnSpec column;
    column.name = column.raw_name = "column" + std::to_string(spec_.columns.size() + 1);
    column.role = ColumnRole::kChannel;
    column.has_numbers = true;
    column.sentinels = spec_.columns.back().sentinels;
    spec_.layout.checked_names.push_back(column.name);
    spec_.columns.push_back(std::move(column));
  }
  spec_.layout.column_count = static_cast<std::uint32_t>(columns);
  layout_ = std::make_shared<const Layout>(spec_.layout);
  PlanSteps();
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
const char* TableDecoder::ReadField(const Batch& batch, const Field& field, std::size_t column,
                                    std::size_t slot, Line& line) {
  line.unclosed = line.unclosed || field.unclosed;
  const ColumnSpec& spec = spec_.columns[column];
  if (spec.voids_row) line.voided = ReadNumber(field.text) == spec.sentinels[0];
  if (spec.role == ColumnRole::kChannel) {
    std::string_view text = field.text.substr(0, CellText::kLongest);
    if (spec_.marked_numbers) text = WithoutMarks(text);
    line.texts[slot] = {OffsetIn(batch, text.data()), static_cast<std::uint16_t>(text.size()), 0};
    if (ReadCell(text, spec_.numbers, line.values[slot]) == CellKind::kText &&
        slots_[slot].has_numbers && line.bad_cells++ == 0) {
      line.bad_cell = text;
      line.bad_slot = slot;
    }
  } else if (spec.role == ColumnRole::kTime) {
    time_.Add(spec.time_part, field.text);
  } else if (spec.role == ColumnRole::kKey) {
    AddKey(field, spec);
  } else if (spec.role == ColumnRole::kFlag && field.text == "4") {
    const auto flagged = std::ranges::find(slots_, spec.flagged_column, &Slot::column);
    line.values[flagged - slots_.begin()] = kNoValue;
  }
  return field.end;
}

void TableDecoder::CountTime(Line& line) {
  if (line.time && Elapsed(std::min(*line.time, counted_time_),
                           std::max(*line.time, counted_time_)) > kCoarsestClock) {
    counted_time_ = *line.time;
  }
  line.time = counted_time_;
  if (counted_time_ < INT64_MAX - spec_.row_interval) counted_time_ += spec_.row_interval;
}

// Completes the row's time and channels. If it can't, says why in cause_.
bool TableDecoder::Accept(Line& line) {
  if (!line.time && time_columns_ > 0) {
    line.time = time_.Take(cause_);
    if (!line.time) return false;
  }
  if (line.bad_cells > 0 && std::all_of(line.values, line.values + slots_.size(),
                                        [](double v) { return std::isnan(v); })) {
    cause_ = fmt::format("{} in column {} is not a number", Quoted(line.bad_cell),
                         Quoted(slots_[line.bad_slot].name));
    // The row has taken its turn all the same.
    if (spec_.row_interval > 0 && !(segment_ && IsLetter(line.text[0]))) CountTime(line);
    return false;
  }
  if (time_columns_ == 0 && IsBlankRow(line.text)) return false;
  if (!quantity_key_.empty()) {
    joined_key_ = key_.empty() ? quantity_key_ : joined_key_ + "." + quantity_key_;
    key_ = joined_key_;
    last_key_size_ = quantity_key_.size();
  }
  if (spec_.keys_name_channel && key_.empty()) {
    cause_ = "it names no channel";
    return false;
  }
  if (!channels_known_ && !FindChannels(key_, line.filled_slots)) return false;
  channels_known_ = key_columns_ == 0 && !spec_.ragged;
  if (spec_.row_interval > 0) CountTime(line);
  if (!line.time) line.time = context_.StampRow();
  return true;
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

// Reads the cells of the row at `start`, and counts them in `column`. Returns where the last ends.
const char* TableDecoder::ReadCells(const Batch& batch, const char* const start, Line& line,
                                    std::size_t& column) {
  const char separator = spec_.layout.separator;
  const char mark = spec_.numbers.mark;
  const Step* const steps = steps_.data();
  const std::size_t columns = steps_.size();
  const char* const text = batch.text.data();
  double* const values = line.values;
  CellText* const texts = line.texts;
  std::size_t slot = 0;
  const char* end = start;
  for (const char* at = start;; at = separator == ' ' ? end : end + 1) {
    const char* touching = nullptr;
    if (separator == ' ') {
      while (IsBlank(*at)) ++at;
      if (IsLineEnd(*at)) break;
      const std::size_t field_end = (column + 1) * spec_.field_width;
      if (field_end > 0 && std::cmp_less(field_end, batch.text.end() - start))
        touching = TouchingFieldEnd(at, start + field_end, spec_.field_width);
    }
    Nanoseconds time = 0;
    if (touching != nullptr) {
      end = nullptr;
    } else if (steps[column] == Step::kNumber) [[likely]] {
      end = ReadPlainDecimal(at, mark, values[slot]);
    } else {
      end = steps[column] == Step::kIsoTime ? ReadIsoCell(at, time) : nullptr;
    }
    if (end == nullptr || (*end != separator && !IsLineEnd(*end))) {
      const Field field = touching != nullptr ? Field{{at, touching}, touching}
                                              : ScanField(at, separator, line.record_end);
      end = ReadField(batch, field, column, slot, line);
      if (spec_.columns[column].role == ColumnRole::kChannel) ++slot;
    } else if (steps[column] == Step::kNumber) [[likely]] {
      texts[slot++] = {static_cast<std::uint32_t>(at - text), static_cast<std::uint16_t>(end - at),
                       0};
    } else {
      line.time = time;
    }
    if (++column == columns || IsLineEnd(*end)) break;
  }
  for (; slot < slots_.size(); ++slot) {
    values[slot] = kNoValue;
    texts[slot] = {OffsetIn(batch, end), 0, 0};
  }
  while (spec_.ragged && slot > 0 && texts[slot - 1].size == 0) --slot;
  line.filled_slots = slot;
  if (line.voided) std::fill_n(values, slot, kNoValue);
  return end;
}

// A row that leaves a quote open at the end of its first line. Returns its end.
const char* TableDecoder::ReadBrokenRow(Batch& batch, const char* start,
                                        std::string_view first_line) {
  time_.Discard();
  const QuotedRow row = spec_.layout.newest_first
                            ? QuotedRow{}
                            : MeasureRow({start, batch.text.end()}, {&spec_.layout.separator, 1});
  if (row.breaks > 0) {
    const char* const end = ReadRow(batch, start, start + row.size);
    if (!stopped_) context_.line += CountLines({start, end}) - 1;
    return end;
  }
  stopped_ = context_.awaits_more = row.unfinished && context_.more_may_come;
  cause_ = "a quote is not closed";
  if (!stopped_) Refuse(batch, first_line);
  return first_line.end();
}

// Returns the row's end.
const char* TableDecoder::ReadRow(Batch& batch, const char* const start, const char* record_end) {
  Line line;
  line.values = batch.values.Room(slots_.size());
  line.texts = batch.texts.Room(slots_.size());
  line.record_end = record_end;
  key_ = {};
  quantity_key_.clear();
  const char* first = start;
  if (spec_.time.dates == Dates::kCarried && spec_.layout.separator == ' ') {
    const std::optional<LeadingDate> date = ReadLeadingDate({start, LineEnd(start)});
    if (date && time_columns_ == 1 && time_.SetDay(date->stamp)) first += date->size;
  }
  std::size_t column = 0;
  const char* const end = ReadCells(batch, first, line, column);
  const char* const line_end = record_end != nullptr ? record_end : LineEnd(end);
  line.text = {start, line_end};
  if (line.unclosed && record_end == nullptr) return ReadBrokenRow(batch, start, line.text);
  if (spec_.ragged && context_.options.columns.empty() && !IsBlankRow({end, line_end})) {
    const std::size_t cells = SplitFields(line.text, spec_.layout.separator).size();
    stopped_ = cells > steps_.size() && cells <= kMostArrayColumns && time_.Take(cause_);
    if (stopped_) {
      Widen(cells);
      return line_end;
    }
  }
  if (!(line.time && channels_known_ && line.bad_cells == 0) && !Accept(line)) {
    Refuse(batch, line.text);
    return line_end;
  }
  if (line.bad_cells > 0 || end != line_end) ReportFlaws(line, {end, line_end});
  const std::size_t cells = line.filled_slots;
  batch.rows.push_back({line.time.value_or(0), static_cast<std::uint32_t>(batch.values.size()),
                        static_cast<std::uint32_t>(cells), OffsetIn(batch, start),
                        static_cast<std::uint32_t>(line_end - start),
                        static_cast<std::uint32_t>(end - start),
                        static_cast<std::uint32_t>(steps_.size() - column)});
  batch.values.EndAt(line.values + cells);
  batch.texts.EndAt(line.texts + cells);
  ChannelId* const channels = batch.channels.Room(cells);
  batch.channels.EndAt(std::copy_n(channels_.begin(), cells, channels));
  return line_end;
}

void TableDecoder::MarkSentinels(Batch& batch, std::size_t first_cell) const {
  double* const values = batch.values.data();
  const std::size_t cells = batch.values.size();
  // Arrays differ in length, but all have the same sentinels.
  const std::size_t width = spec_.ragged ? 1 : slots_.size();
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
  channels_known_ = bare_channels_known_ = stopped_ = false;
  const std::size_t first_cell = batch.values.size();
  const bool has_interludes = segment_ || spec_.time.dates == Dates::kCarried;
  const char* at = batch.text.data() + offset;
  const char* const end = batch.text.end();
  for (; at < end; context_.line += static_cast<std::uint64_t>(context_.line_step)) {
    at = ReadPlainRows(batch, at);
    if (at == end) break;
    const bool unusual = has_interludes || (!IsDigit(*at) && *at != '"');
    const std::string_view text = unusual ? std::string_view(at, LineEnd(at)) : "";
    const char* line_end = at + text.size();
    if (!has_interludes || !ReadInterlude(batch, text)) {
      if (unusual && (Trim(text).empty() || IsComment(text, spec_.layout.separator))) {
        Refuse(batch, text);
      } else {
        line_end = ReadRow(batch, at);
      }
    }
    if (stopped_) break;
    at = PastLineEnd(line_end, end);
  }
  if (has_sentinels_) MarkSentinels(batch, first_cell);
  return OffsetIn(batch, at);
}

}  // namespace editq

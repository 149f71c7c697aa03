#include "filter/formats/table/detect.h"

#include <fmt/core.h>

#include <algorithm>

#include "filter/errors.h"
#include "filter/formats/decoder.h"
#include "filter/formats/line_buffer.h"
#include "filter/formats/table/fields.h"
#include "filter/formats/table/row_fit.h"
#include "filter/formats/table/table_sample.h"
#include "filter/text/time/date_order_vote.h"

namespace editq {
namespace {

// The sample is a fixed part of the input, so that the outcome doesn't depend on how it arrived.
constexpr std::size_t kSampleLines = 400;
constexpr std::size_t kMostSampleLines = 20'000;
constexpr std::size_t kSampleBytes = std::size_t{256} << 10U;
constexpr std::size_t kFewestSampleLines = 8;
// How much of a pipe is kept back in search of a date that settles day and month.
constexpr std::size_t kMostWaitingBytes = std::size_t{24} << 20U;

// Returns whether the sample is complete.
bool TakeSample(std::string_view text, std::vector<SampleLine>& lines) {
  std::size_t counted = 0;
  for (std::string_view rest = text; !rest.empty();) {
    SampleLine& line = lines.emplace_back();
    line.text = TakeLine(rest);
    line.end = text.size() - rest.size();
    if (!line.text.empty() && !IsComment(line.text, ' ')) ++counted;
    if (counted == kSampleLines || lines.size() == kMostSampleLines ||
        (line.end > kSampleBytes && counted >= kFewestSampleLines) ||
        line.end > kMostWaitingBytes) {
      return true;
    }
  }
  return false;
}

void AddTimeCells(const std::vector<std::string>& cells, const TableSpec& spec,
                  TimeReader& reader) {
  for (std::size_t i = 0; i < std::min(cells.size(), spec.columns.size()); ++i) {
    if (spec.columns[i].role == ColumnRole::kTime) reader.Add(spec.columns[i].time_part, cells[i]);
  }
}

// Returns the first date that needs an order, as written.
std::string Vote(std::string_view lines, const TableSpec& spec, DateOrderVote& vote) {
  std::vector<bool> is_stamp;
  for (std::size_t i = 0; i < spec.columns.size(); ++i) {
    const ColumnSpec& column = spec.columns[i];
    if (column.role != ColumnRole::kTime || column.time_part != TimePart::kStamp) continue;
    is_stamp.resize(i + 1);
    is_stamp[i] = true;
  }
  std::string example;
  std::string text;
  for (std::size_t stamps = 0;
       !lines.empty() && !is_stamp.empty() && (stamps < kSampleLines || vote.open());) {
    const char* at = TakeLine(lines).data();
    text.clear();
    for (const bool wanted : is_stamp) {
      const Field field = ScanField(at, spec.layout.separator);
      if (wanted) text.append(field.text).append(" ");
      at = field.end + (IsLineEnd(*field.end) ? 0 : 1);
    }
    const std::optional<Stamp> stamp = ReadStamp(Trim(text));
    if (!stamp) continue;
    ++stamps;
    vote.Add(*stamp);
    if (example.empty() && vote.matters()) example = Trim(text);
  }
  return example;
}

// Returns false if it has to wait for more.
bool FindDateOrder(std::string_view lines, Patience patience, const LineSource& further,
                   TableSpec& spec) {
  DateOrderVote vote;
  std::string example = Vote(lines, spec, vote);
  if (vote.open() && further) {
    vote = {};
    for (std::string_view more; (vote.open() || !vote.started()) && !(more = further()).empty();) {
      const std::string later = Vote(more, spec, vote);
      if (example.empty()) example = later;
    }
  } else if (vote.open() && lines.size() < kMostWaitingBytes) {
    const bool in_doubt = vote.matters() && vote.Certain() == DateOrder::kUnknown;
    if (patience == Patience::kPlenty || (patience == Patience::kLittle && in_doubt)) return false;
  }
  spec.time.order = vote.Certain();
  if (spec.time.order != DateOrder::kUnknown || !vote.matters()) return true;
  spec.time.order = vote.Likely();
  if (spec.time.order == DateOrder::kUnknown) {
    throw InputError(fmt::format(
        "day and month can't be told apart in dates like {}: give --date-order mdy, dmy or ymd",
        Quoted(example)));
  }
  spec.warnings.push_back(fmt::format(
      "dates like {} are ambiguous; they are read as {}, in which the rows run on through "
      "midnight. --date-order settles it",
      Quoted(example), kDateOrderNames[static_cast<std::size_t>(spec.time.order)]));
  return true;
}

bool IsNewestFirst(const TableSample& sample, const TableSpec& spec) {
  TimeReader reader(spec.time);
  std::string cause;
  std::optional<Nanoseconds> last;
  std::size_t rises = 0;
  std::size_t falls = 0;
  for (const SampleLine* row : sample.rows) {
    AddTimeCells(row->cells, spec, reader);
    const std::optional<Nanoseconds> time = reader.Take(cause);
    if (!time) continue;
    rises += last && *time > *last ? 1U : 0U;
    falls += last && *time < *last ? 1U : 0U;
    last = time;
  }
  return falls >= 2 && falls > 4 * rises;
}

void SetLineEnd(std::string_view lines, const TableSample& sample, Layout& layout) {
  const SampleLine& first = sample.lines[0];
  layout.line_end = lines.substr(first.text.size(), first.end - first.text.size());
  const auto names = std::ranges::find(layout.head, HeadRole::kNames, &HeadLine::role);
  layout.quoted_names =
      names != layout.head.end() && names->text.starts_with('"') && names->text.ends_with('"');
}

}  // namespace

void FindNumberStyle(const TableSample& sample, const InputOptions& options, TableSpec& spec) {
  std::size_t points = 0;
  std::size_t commas = 0;
  bool grouped = false;
  std::string doubtful;  // Such as 1,234, where the comma may mark decimals or thousands.
  const auto reads = [](std::string_view cell, NumberStyle style) {
    double value = 0;
    return ReadCell(cell, style, value) == CellKind::kNumber;
  };
  for (const SampleLine* row : sample.rows) {
    for (std::size_t i = 0; i < row->cells.size(); ++i) {
      const std::string& cell = row->cells[i];
      if (row->looks[i] != Look::kNumber || cell.find_first_of(".,") == std::string::npos) continue;
      const bool zero_first = cell.starts_with('0') || cell.starts_with("-0");
      const bool point = reads(cell, {.mark = '.', .grouped = !zero_first});
      const bool comma = reads(cell, {.mark = ',', .grouped = !zero_first});
      const bool has_comma = cell.find(',') != std::string::npos;
      if (point && comma && has_comma) doubtful = cell;
      points += point && !(comma && has_comma) ? 1 : 0;
      commas += comma && !point ? 1 : 0;
      grouped = grouped || !reads(cell, {.either_mark = true});
    }
  }
  const char separator = spec.layout.separator;
  if (options.decimal_mark == 0 && !doubtful.empty() && points + commas == 0 && separator == ',') {
    throw InputError(fmt::format(
        "in {} the comma may mark decimals or thousands: give --decimal , or --decimal .",
        Quoted(doubtful)));
  }
  const bool comma = commas > 0 ? 4 * commas > points : points == 0 && !doubtful.empty();
  const char mark = options.decimal_mark != 0 ? options.decimal_mark : (comma ? ',' : '.');
  const bool unknown = options.decimal_mark == 0 && points + commas == 0 && doubtful.empty();
  spec.numbers = {.mark = mark,
                  .either_mark = unknown && separator != ',',
                  .grouped = grouped || (mark == '.' && !doubtful.empty())};
  spec.layout.plain_numbers = !spec.numbers.either_mark && !spec.numbers.grouped;
  spec.layout.decimal_mark = mark;
}

std::optional<TableSpec> DetectFromStart(std::string_view lines, const InputOptions& options,
                                         Patience patience, const LineSource& further) {
  TableSample sample;
  const bool complete = TakeSample(lines, sample.lines) || patience == Patience::kEnded;
  if (!complete && (patience == Patience::kPlenty || sample.lines.empty())) return std::nullopt;
  sample.partial = !complete;

  TableSpec spec;
  spec.provisional = sample.partial;
  spec.sample_bytes = sample.lines.empty() ? 0 : sample.lines.back().end;
  spec.layout.separator = options.separator != 0 ? options.separator : FindSeparator(sample.lines);
  CutIntoCells(sample.lines, spec.layout.separator);
  if (sample.lines.empty() || !FindHead(sample, options, spec)) {
    if (!complete) return std::nullopt;
    throw InputError("nothing readable: no line holds a time or a number");
  }
  SetLineEnd(lines, sample, spec.layout);
  ApplyDialect(spec);
  FindNumberStyle(sample, options, spec);
  FindTime(sample, options, spec);
  FindRoles(sample, options, spec);
  if (options.date_order == DateOrder::kUnknown &&
      !FindDateOrder(lines.substr(spec.head_bytes), patience, further, spec)) {
    return std::nullopt;
  }
  spec.layout.newest_first = !options.shared && complete && IsNewestFirst(sample, spec);
  if (options.format == Format::kTable) spec.layout.format = Format::kTable;
  const SampleLine& row = *sample.rows.back();
  TimeReader reader(spec.time);
  spec.row_time = TimeOfCells(row.cells, spec, reader);
  spec.lead_size = row.cells[0].size();
  return spec;
}

}  // namespace editq

#include "filter/formats/table/table_sample.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <map>
#include <set>

#include "filter/errors.h"
#include "filter/formats/decoder.h"
#include "filter/formats/table/fields.h"
#include "filter/formats/table/quoted_lines.h"

namespace editq {
namespace {

// The sample is a fixed part of the input, so that the outcome doesn't depend on how it arrived.
constexpr std::size_t kMostSampleLines = 20'000;
constexpr std::size_t kSampleBytes = std::size_t{256} << 10U;
constexpr std::size_t kFewestSampleLines = 8;
constexpr std::size_t kLinesToVote = 60;
constexpr std::size_t kCharactersToVote = 1000;

// How many of the characters fall into cells that are numbers or times.
std::size_t CharactersUnderstood(std::string_view line, char separator) {
  const std::vector<std::string> cells = SplitFields(line, separator);
  std::size_t understood = 0;
  for (const std::string& cell : cells) {
    const Look look = LookOf(cell);
    if (look == Look::kNumber || look == Look::kStamp) understood += cell.size();
  }
  return cells.size() > 1 ? understood : 0;
}

// Words, and then an equals sign or a colon that ends them.
bool IsSetting(std::string_view line) {
  line = Trim(line);
  const std::size_t end = line.find_first_of("=:,;|\t0123456789");
  if (end == std::string_view::npos || !(IsLetter(line[0]) || line[0] == '=')) return false;
  return line[end] == '=' ||
         (line[end] == ':' && (end + 1 == line.size() || IsBlank(line[end + 1]) ||
                               line[end + 1] == ',' || line[end + 1] == ';'));
}

// An instrument may well write "T: 21.3  RH: 45" over and over.
void KeepRepeatedSettingsAsData(std::vector<SampleLine>& lines) {
  std::map<std::string_view, std::size_t> counts;
  std::size_t numbered = 0;
  for (const SampleLine& line : lines) {
    if (line.comment || line.Count(Look::kNumber) == 0) continue;
    ++numbered;
    if (line.setting) ++counts[line.cells[0]];
  }
  for (SampleLine& line : lines) {
    if (line.setting && 3 * counts[line.cells[0]] > 2 * numbered) line.setting = false;
  }
}

}  // namespace

std::string_view WithoutMarks(std::string_view cell) {
  const std::string_view bare = cell.substr(0, cell.find_last_not_of("*&#@~?!") + 1);
  return !bare.empty() && IsDigit(bare.back()) && cell.size() - bare.size() < 3 ? bare : cell;
}

Look LookOf(std::string_view cell) {
  cell = WithoutMarks(cell);
  double value = 0;
  const CellKind kind = ReadCell(cell, {.mark = '.', .either_mark = true, .grouped = true}, value);
  if (kind == CellKind::kMissing) return Look::kEmpty;
  if (kind == CellKind::kNumber) return Look::kNumber;
  if (ReadStamp(cell)) return Look::kStamp;
  return ReadCell(cell, {.mark = ',', .grouped = true}, value) == CellKind::kNumber ? Look::kNumber
                                                                                    : Look::kText;
}

bool IsFaultWord(std::string_view cell) {
  constexpr std::string_view kWords =
      "err error fault fail failed bad invalid ovr over ovf ovl ol under open nc timeout nodata "
      "#value! #div/0! #num! #ref!";
  const std::string_view word = cell.substr(0, cell.find_last_not_of("0123456789-_:. ") + 1);
  return IsOneOf(word, kWords) || cell.find_first_not_of("-*#?") == std::string_view::npos;
}

bool IsComment(std::string_view line, char separator) {
  line = Trim(line);
  // A column may be called "#", a unit "%", and a cell may hold a spreadsheet's error.
  const std::string_view cell = line.substr(0, line.find(separator));
  if (cell.size() == 1 && line.size() > 1 && separator != ' ') return false;
  if (cell.starts_with('#') && IsOneOf(cell, "#n/a #value! #div/0! #num! #ref! #name?"))
    return false;
  if (IsOneOf(cell, R"("#group" "#datatype" "#default")")) return true;
  return line.starts_with('#') || line.starts_with("//") || line.starts_with('%') ||
         line.starts_with("* ") || line.starts_with("**");
}

bool IsEventName(std::string_view name) {
  return IsOneOf(Gist(name),
                 "hostconnect hostconnected buttondown buttonup eof endoffile stopped started "
                 "couplerattached couplerdetached badbattery goodbattery comment comments note "
                 "notes remark remarks");
}

std::size_t SampleLine::Count(Look look) const {
  return static_cast<std::size_t>(std::ranges::count(looks, look));
}

bool SampleLine::MayBeData() const {
  return !comment && !setting && Count(Look::kNumber) + Count(Look::kStamp) > 0;
}

Look TableSample::Usual(std::size_t column) const {
  std::array<std::size_t, 4> counts{};
  for (const SampleLine* row : rows) {
    if (column < row->looks.size()) ++counts[static_cast<std::size_t>(row->looks[column])];
  }
  counts[static_cast<std::size_t>(Look::kEmpty)] = 0;
  return static_cast<Look>(std::ranges::max_element(counts) - counts.begin());
}

std::vector<std::string_view> TableSample::UsualCells(std::size_t column) const {
  const Look usual = Usual(column);
  std::vector<std::string_view> cells;
  for (const SampleLine* row : rows) {
    if (column < row->looks.size() && row->looks[column] == usual && usual != Look::kEmpty) {
      cells.emplace_back(row->cells[column]);
    }
  }
  return cells;
}

std::vector<double> TableSample::Numbers(std::size_t column) const {
  std::vector<double> numbers;
  for (const std::string_view cell : UsualCells(column)) {
    double value = 0;
    if (ReadCell(cell, {.either_mark = true}, value) == CellKind::kNumber) numbers.push_back(value);
  }
  if (numbers.empty()) numbers.push_back(0);
  return numbers;
}

std::string_view TableSample::UnitOf(std::size_t column) const {
  return column < units.size() ? std::string_view(units[column]) : "";
}

std::vector<std::size_t> ColumnsWith(const TableSpec& spec, ColumnRole role) {
  std::vector<std::size_t> found;
  for (std::size_t i = 0; i < spec.columns.size(); ++i) {
    if (spec.columns[i].role == role) found.push_back(i);
  }
  return found;
}

std::size_t CountDistinct(const TableSample& sample, const std::vector<std::size_t>& columns) {
  std::set<std::string> seen;
  for (const SampleLine* row : sample.rows) {
    std::string cells;
    for (const std::size_t i : columns)
      cells += (i < row->cells.size() ? row->cells[i] : "") + "\n";
    seen.insert(std::move(cells));
  }
  return seen.size();
}

std::size_t FindColumn(const TableSpec& spec, std::string_view name, std::string_view option) {
  std::vector<std::string_view> names;
  for (const ColumnSpec& column : spec.columns) names.emplace_back(column.name);
  if (const std::optional<std::size_t> found = MatchName(names, name)) return *found;
  for (std::size_t i = 0; i < names.size(); ++i) {
    if (name == std::to_string(i + 1)) return i;
  }
  throw UsageError(fmt::format("{}: there is no column {}; the nearest is {}", option, Quoted(name),
                               Quoted(Nearest(name, names))));
}

bool TakeSample(std::string_view text, std::vector<SampleLine>& lines) {
  std::size_t written = 0;
  std::size_t rows = 0;  // A preamble may be long, and doesn't count.
  for (std::string_view rest = text; !rest.empty();) {
    SampleLine& line = lines.emplace_back();
    const std::string_view from = rest;
    line.text = TakeLine(rest);
    if (std::ranges::count(line.text, '"') % 2 == 1) {
      const QuotedRow row = MeasureRow(from, ",;\t|");
      line.text = from.substr(0, row.size);
      line.breaks = row.breaks;
      rest = from.substr(row.size);
      TakeLine(rest);
    }
    line.end = text.size() - rest.size();
    if (!line.text.empty() && !IsComment(line.text, ' ')) {
      ++written;
      if (!IsSetting(line.text) && std::ranges::any_of(line.text, IsDigit)) ++rows;
    }
    if (rows == kSampleLines || lines.size() == kMostSampleLines ||
        (line.end > kSampleBytes && written >= kFewestSampleLines) ||
        line.end > kMostWaitingBytes) {
      return true;
    }
  }
  return false;
}

char FindSeparator(const std::vector<SampleLine>& lines) {
  char best = ',';
  std::size_t best_score = 0;
  for (const char separator : {'\t', ';', '|', ',', ' '}) {
    std::size_t score = 0;
    std::size_t voters = 0;
    std::size_t divided = 0;
    for (auto line = lines.rbegin(); line != lines.rend() && voters < kLinesToVote; ++line) {
      if (Trim(line->text).empty() || IsComment(line->text, separator)) continue;
      const std::size_t understood =
          CharactersUnderstood(line->text.substr(0, kCharactersToVote), separator);
      ++voters;
      score += understood;
      divided += understood > 0 ? 1 : 0;
    }
    // A single column under a title with a comma or a number in it is still a single column.
    const bool single_column =
        4 * divided < voters && LookOf(Trim(lines.back().text)) == Look::kNumber;
    // Where tabs part nearly every line, an empty cell between two of them counts.
    if (separator == ' ' && best == '\t' && 10 * best_score >= 9 * score) continue;
    if (score > best_score && !single_column) {
      best = separator;
      best_score = score;
    }
  }
  return best;
}

void CutIntoCells(std::vector<SampleLine>& lines, char separator) {
  for (SampleLine& line : lines) {
    line.comment = IsComment(line.text, separator);
    const std::size_t start = line.comment ? line.text.find_first_not_of("#/%* \t") : 0;
    line.cells = SplitFields(line.text.substr(std::min(start, line.text.size())), separator);
    line.setting = !line.comment && IsSetting(line.text);
    for (std::string& cell : line.cells) {
      if (line.breaks > 0) cell = OnOneLine(cell);
      line.looks.push_back(LookOf(cell));
      if (!cell.empty()) line.filled = line.looks.size();
    }
  }
  KeepRepeatedSettingsAsData(lines);
}

}  // namespace editq

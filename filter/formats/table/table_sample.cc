#include "filter/formats/table/table_sample.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "filter/errors.h"
#include "filter/formats/table/fields.h"

namespace editq {
namespace {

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

}  // namespace

Look LookOf(std::string_view cell) {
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
  // A column may be called "#".
  if (line.size() > 1 && line[0] == '#' && line[1] == separator && separator != ' ') return false;
  return line.starts_with('#') || line.starts_with("//") || line.starts_with('%') ||
         line.starts_with("* ") || line.starts_with("**");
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
    for (const std::string& cell : line.cells) {
      line.looks.push_back(LookOf(cell));
      if (!cell.empty()) line.filled = line.looks.size();
    }
  }
}

}  // namespace editq

// Where the data starts, and which of the lines above it names the columns.
#include <algorithm>
#include <map>
#include <optional>
#include <set>

#include "core/trace.h"
#include "filter/formats/table/table_sample.h"

namespace editq {
namespace {

constexpr std::size_t kMostUnitRows = 3;
constexpr std::string_view kUnitWords =
    "s sec ms min h hr d m cm mm km ft c degc f degf k deg degt hpa kpa pa mbar mb psu ppm v mv "
    "utc gmt ts rn unit units ntu l kg g yyyy yr mo dy mn percent degrees celsius meters metres "
    "feet seconds volts cfs kt knots bar dbar psi";

std::size_t Count(const SampleLine& line, Look look) {
  return static_cast<std::size_t>(std::ranges::count(line.looks, look));
}

bool MayBeData(const SampleLine& line) {
  return !line.comment && Count(line, Look::kNumber) + Count(line, Look::kStamp) > 0;
}

// Files that were joined may each have their own columns. Only the first one's are wanted now.
void StopAtSecondHeader(std::vector<SampleLine>& lines) {
  const SampleLine* header = nullptr;
  std::size_t time_column = 0;
  std::size_t rows = 0;
  for (auto line = lines.begin(); line != lines.end(); ++line) {
    const auto time = std::ranges::find_if(line->cells, IsTimeName);
    if (!line->comment && !MayBeData(*line) && line->filled > 1 && time != line->cells.end()) {
      if (rows > 1 && line->text != header->text) {
        lines.erase(line, lines.end());
        return;
      }
      header = &*line;
      time_column = static_cast<std::size_t>(time - line->cells.begin());
    } else if (header != nullptr && MayBeData(*line) &&
               line->cells.size() == header->cells.size() &&
               line->looks[time_column] != Look::kText) {
      ++rows;
    }
  }
}

// What the lines of data have in common, taken from the later ones.
struct Pattern {
  explicit Pattern(TableSample& sample, std::size_t from) {
    for (std::size_t i = from; i < sample.lines.size(); ++i) {
      if (MayBeData(sample.lines[i])) sample.rows.push_back(&sample.lines[i]);
    }
    sample.rows.erase(sample.rows.begin(), sample.rows.begin() + std::ssize(sample.rows) / 2);
    std::map<std::size_t, std::size_t> widths;
    for (const SampleLine* row : sample.rows) {
      if (++widths[row->cells.size()] >= widths[width]) width = row->cells.size();
    }
    for (const SampleLine* row : sample.rows) {
      if (row->cells.size() == width) filled = std::max(filled, row->filled);
    }
    for (std::size_t column = 0; column < width; ++column) looks.push_back(sample.Usual(column));
    sample.rows.clear();
  }

  bool Fits(const SampleLine& line) const {
    if (!MayBeData(line)) return false;
    const auto stamp = std::ranges::find(looks, Look::kStamp);
    const auto lead = stamp != looks.end() ? stamp : std::ranges::find(looks, Look::kNumber);
    const auto column = static_cast<std::size_t>(lead - looks.begin());
    if (lead == looks.end() || column >= line.looks.size()) return false;
    if (*lead == Look::kStamp) return line.looks[column] == Look::kStamp;
    std::size_t words = 0;
    for (std::size_t i = 0; i < std::min(width, line.looks.size()); ++i) {
      if (looks[i] == Look::kNumber && line.looks[i] == Look::kText) ++words;
    }
    return line.looks[column] != Look::kText && words <= Count(line, Look::kNumber);
  }

  std::size_t width = 0;
  std::size_t filled = 0;
  std::vector<Look> looks;
};

bool IsUnit(std::string_view cell) {
  return cell.starts_with('[') || cell.starts_with('(') || IsOneOf(cell, kUnitWords) ||
         (cell.size() < 20 && cell.find_first_of("([") == std::string_view::npos &&
          cell.find_first_of("/%^\xB0") != std::string_view::npos) ||
         Lower(cell).find("yy") != std::string::npos;
}

std::size_t CountUnits(const SampleLine& line) {
  return static_cast<std::size_t>(std::ranges::count_if(line.cells, IsUnit));
}

// Positive for a line that could be the header.
double HeaderScore(const SampleLine& line, const Pattern& pattern) {
  const std::size_t words = Count(line, Look::kText);
  if (words == 0 || Count(line, Look::kStamp) > 0) return 0;
  const bool timed = std::ranges::any_of(line.cells, IsTimeName);
  const bool exact = line.cells.size() == pattern.width || line.filled == pattern.filled;
  if (line.comment && !(exact && timed)) return 0;
  if (!exact && 2 * line.filled <= std::min(pattern.filled, pattern.width) &&
      !(timed && words > 1)) {
    return 0;
  }
  if (!timed && Count(line, Look::kNumber) > words) return 0;
  const auto share = [&](std::size_t count) {
    return static_cast<double>(count) / static_cast<double>(std::max(line.filled, pattern.filled));
  };
  return 1 + (exact ? 4 : 0) + (timed ? 3 : 0) + (line.comment ? 0 : 4) + 6 * share(words) +
         4 * (1 - share(CountUnits(line)));
}

bool IsRdbWidths(const SampleLine& line) {
  return std::ranges::all_of(line.cells, [](const std::string& cell) {
    return cell.size() > 1 && cell.find_first_not_of("0123456789") == cell.size() - 1 &&
           IsOneOf(cell.substr(cell.size() - 1), "s n d");
  });
}

// The role of a line under the header; empty if it should be read as data.
std::optional<HeadRole> RoleUnderHeader(const SampleLine& line, const SampleLine& header,
                                        bool under_units) {
  if (Trim(line.text).empty() || (line.comment && !header.comment)) return HeadRole::kNothing;
  if (line.text.find_first_not_of("-=+| \t") == std::string_view::npos) return HeadRole::kNothing;
  if (IsRdbWidths(line)) return HeadRole::kWidths;
  const bool wordy =
      Count(line, Look::kStamp) == 0 && Count(line, Look::kNumber) <= Back(CountUnits(line), 1);
  if (wordy && (CountUnits(line) > 0 || line.cells[0].empty())) return HeadRole::kBlanks;
  if (wordy && under_units && line.cells.size() == header.cells.size()) return HeadRole::kBlanks;
  return line.comment ? std::optional(HeadRole::kNothing) : std::nullopt;
}

// Gives a name to cells that the header leaves out: an index of times, or the clock after a date
// where spaces separate.
void AlignNames(const Pattern& pattern, std::vector<std::string>& names, Layout& layout) {
  const auto stamp = std::ranges::find(pattern.looks, Look::kStamp) - pattern.looks.begin();
  if (names.size() >= pattern.filled || stamp >= std::ssize(names)) return;
  if (stamp == 0 && std::ranges::none_of(names, IsTimeName)) {
    names.insert(names.begin(), "");
    if (layout.separator != ' ') {
      std::ranges::find(layout.head, HeadRole::kNames, &HeadLine::role)
          ->text.insert(0, 1, layout.separator);
    }
  }
  for (auto next = static_cast<std::size_t>(stamp) + 1;
       layout.separator == ' ' && names.size() < pattern.filled && next <= names.size() &&
       pattern.looks[next] != Look::kNumber && pattern.looks[next] != Look::kEmpty;
       ++next) {
    names.insert(names.begin() + static_cast<std::ptrdiff_t>(next), "");
  }
}

// Returns how many lines the head takes.
std::size_t ReadPlainHead(TableSample& sample, const Pattern& pattern, TableSpec& spec,
                          std::vector<std::string>& names) {
  const std::vector<SampleLine>& lines = sample.lines;
  std::optional<std::size_t> header;
  double best = 0;
  for (std::size_t i = 0; i < lines.size(); ++i) {
    if (pattern.Fits(lines[i]) && (lines[i].cells.size() == pattern.width || best > 10)) break;
    const double score = HeaderScore(lines[i], pattern);
    if (score > 0 && score >= best) {
      best = score;
      header = i;
    }
  }
  std::vector<HeadLine>& head = spec.layout.head;
  const auto add = [&](HeadRole role) {
    head.push_back({std::string(lines[head.size()].text), role});
  };
  while (header ? head.size() < *header
                : lines[head.size()].comment || Trim(lines[head.size()].text).empty()) {
    add(HeadRole::kNothing);
  }
  if (!header) return head.size();

  add(HeadRole::kNames);
  names = lines[*header].cells;
  for (std::size_t unit_rows = 0; head.size() < lines.size() && unit_rows < kMostUnitRows;) {
    const SampleLine& line = lines[head.size()];
    const std::optional<HeadRole> role = RoleUnderHeader(line, lines[*header], unit_rows > 0);
    if (!role || pattern.Fits(line)) break;
    if (*role == HeadRole::kBlanks && unit_rows++ == 0) sample.units = line.cells;
    add(*role);
  }
  AlignNames(pattern, names, spec.layout);
  return head.size();
}

void NameColumns(const std::vector<std::string>& names, TableSpec& spec) {
  std::set<std::string> taken;
  for (const std::string& raw : names) {
    const std::string number = std::to_string(spec.columns.size() + 1);
    ColumnSpec& column = spec.columns.emplace_back();
    column.raw_name = raw.empty() ? "column" + number : raw;
    while (!taken.insert(ToUtf8(column.raw_name)).second) column.raw_name += "_" + number;
    column.name = ToUtf8(column.raw_name);
  }
  spec.layout.column_count = static_cast<std::uint32_t>(names.size());
}

}  // namespace

bool FindHead(TableSample& sample, const InputOptions& options, TableSpec& spec) {
  StopAtSecondHeader(sample.lines);
  std::vector<std::string> names;
  spec.head_lines = ReadDialectHead(sample, spec, names);
  if (spec.layout.head.size() > 2 && spec.layout.head[2].role == HeadRole::kBlanks)
    sample.units = sample.lines[2].cells;
  const Pattern pattern(sample, spec.head_lines);
  if (pattern.width == 0) return false;
  if (spec.head_lines == 0) spec.head_lines = ReadPlainHead(sample, pattern, spec, names);

  std::size_t filled = 0;
  for (std::size_t i = spec.head_lines; i < sample.lines.size(); ++i) {
    if (!pattern.Fits(sample.lines[i])) continue;
    sample.rows.push_back(&sample.lines[i]);
    filled = std::max(filled, std::min(sample.lines[i].filled, pattern.width));
  }
  if (sample.rows.empty()) return false;
  spec.head_bytes = spec.head_lines > 0 ? sample.lines[spec.head_lines - 1].end : 0;
  const auto dated = std::ranges::count_if(
      std::span(sample.lines).first(spec.head_lines), [](const SampleLine& line) {
        return !line.comment && Count(line, Look::kStamp) > 0 && Count(line, Look::kNumber) > 0;
      });
  if (dated > 1)
    spec.warnings.push_back(std::to_string(dated) +
                            " lines above the header look like data, but are taken as titles");
  spec.row_cells = pattern.width;
  spec.has_header = !names.empty();
  if (!spec.has_header) {
    // A feed of records may start with a missing value.
    if (pattern.width == 3 && pattern.looks[1] == Look::kText) filled = 3;
    names = options.names.empty() ? std::vector<std::string>(filled) : options.names;
  }
  // Trailing separators make no columns.
  while (names.size() > filled && names.back().empty()) names.pop_back();
  NameColumns(names, spec);
  return true;
}

}  // namespace editq

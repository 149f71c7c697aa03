// Where the data starts, and which of the lines above it names the columns.
#include <fmt/core.h>

#include <algorithm>
#include <optional>

#include "core/trace.h"
#include "filter/errors.h"
#include "filter/formats/table/dialects/dialect.h"
#include "filter/formats/table/fields.h"
#include "filter/formats/table/names.h"
#include "filter/formats/table/time/date_lines.h"

namespace editq {
namespace {

// A header stands at most this many other lines above its rows, unless it is beyond doubt.
constexpr std::size_t kMostLinesBetween = 8;
constexpr std::size_t kMostUnitRows = 3;
constexpr std::string_view kUnitWords =
    "s sec ms min h hr d m cm mm km ft c degc f degf k deg degt hpa kpa pa mbar mb psu ppm v mv "
    "utc gmt ts rn unit units ntu l kg g yyyy yr mo dy mn percent degrees celsius meters metres "
    "feet seconds volts cfs kt knots bar dbar psi";

bool IsUnit(std::string_view cell) {
  return cell.starts_with('[') || cell.starts_with('(') || IsOneOf(cell, kUnitWords) ||
         (cell.size() < 20 && cell.find_first_of("([") == std::string_view::npos &&
          cell.find_first_of("/%^\xB0") != std::string_view::npos) ||
         Lower(cell).find("yy") != std::string::npos;
}

std::size_t CountUnits(const SampleLine& line) {
  return static_cast<std::size_t>(std::ranges::count_if(line.cells, IsUnit));
}

bool IsNoName(std::string_view cell) {
  return cell == "=" || cell.starts_with("===") || cell.starts_with("***");
}

// Positive for a line that could be the header. `between` other lines part it from the rows.
double HeaderScore(const SampleLine& line, const RegularLines& block, char separator,
                   std::size_t between) {
  const std::size_t words = line.Count(Look::kText);
  if (words == 0 || line.Count(Look::kStamp) > 0 || std::ranges::any_of(line.cells, IsNoName))
    return 0;
  const bool timed = std::ranges::any_of(line.cells, IsTimeName);
  const bool exact = line.cells.size() == block.width || line.filled == block.filled ||
                     (separator == ' ' && (timed || block.width == 1) && SpacedNames(line, block));
  const bool doubtful = line.comment || line.setting || between > kMostLinesBetween;
  if ((doubtful && !(exact && timed)) || (line.setting && separator == ' ')) return 0;
  if (!exact && 2 * line.filled <= std::min(block.filled, block.width) && !(timed && words > 1))
    return 0;
  if (!timed && line.Count(Look::kNumber) + (exact ? 0 : 1) > words) return 0;
  // Any sentence is cut into words where spaces separate.
  if (!exact && separator == ' ' && !SpacedNames(line, block) &&
      !(timed && between <= kMostUnitRows))
    return 0;
  const auto share = [&](std::size_t count) {
    return static_cast<double>(count) / static_cast<double>(std::max(line.filled, block.filled));
  };
  return 1 + (exact ? 4 : 0) + (timed ? 3 : 0) + (line.comment || line.setting ? 0 : 4) +
         6 * share(words) + 4 * (1 - share(CountUnits(line)));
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
      line.Count(Look::kStamp) == 0 && line.Count(Look::kNumber) <= Back(CountUnits(line), 1);
  if (wordy && (CountUnits(line) > 0 || line.cells[0].empty())) return HeadRole::kBlanks;
  if (wordy && under_units && line.cells.size() == header.cells.size()) return HeadRole::kBlanks;
  return line.comment ? std::optional(HeadRole::kNothing) : std::nullopt;
}

bool IsWritten(const SampleLine& line) { return !line.comment && line.filled > 0; }

class HeadFinder {
 public:
  HeadFinder(TableSample& sample, const RegularLines& block, const InputOptions& options,
             TableSpec& spec)
      : sample_(sample), lines_(sample.lines), block_(block), options_(options), spec_(spec) {}

  // Fills the layout's head, and returns the names in it.
  std::vector<std::string> Read(std::size_t from) {
    std::size_t start = from;
    while (start < lines_.size() && !block_.Opens(lines_[start])) ++start;
    const std::optional<std::size_t> header = BestHeader(from, start);
    if (!header) {
      TakePreamble(start);
      return {};
    }
    while (spec_.layout.head.size() < *header) Add(HeadRole::kNothing);
    Add(HeadRole::kNames);
    const std::vector<std::string> names = NamesOn(lines_[*header]);
    TakeUnits(lines_[*header]);
    return names;
  }

 private:
  char separator() const { return spec_.layout.separator; }
  void Add(HeadRole role) {
    std::vector<HeadLine>& head = spec_.layout.head;
    const std::string_view text = lines_[head.size()].text;
    head.push_back({role == HeadRole::kNothing ? std::string(text) : OnOneLine(text), role});
  }

  std::optional<std::size_t> BestHeader(std::size_t from, std::size_t start) const {
    std::optional<std::size_t> header;
    double best = 0;
    auto between = static_cast<std::size_t>(
        std::ranges::count_if(std::span(lines_).first(start).subspan(from), IsWritten));
    for (std::size_t i = from; i < lines_.size(); ++i) {
      const SampleLine& line = lines_[i];
      if (block_.Fits(line) && (line.cells.size() == block_.width || best > 10)) break;
      if (IsWritten(line)) between = Back(between, 1);
      // A section such as [Data] has its own header, or none.
      if (line.filled == 1 && line.text.starts_with('[') && best < kBeyondDoubt) {
        best = 0;
        header.reset();
      }
      const double score = HeaderScore(line, block_, separator(), between);
      if (score > 0 && score >= best) {
        best = score;
        header = i;
      }
    }
    return header;
  }

  // With no header, one odd line at the start is as likely a damaged row, and is left to be
  // rejected.
  void TakePreamble(std::size_t start) {
    const auto written = std::ranges::count_if(std::span(lines_).first(start), IsWritten);
    while (spec_.layout.head.size() < start &&
           (written > 1 || !IsWritten(lines_[spec_.layout.head.size()]))) {
      Add(HeadRole::kNothing);
    }
  }

  std::vector<std::string> NamesOn(const SampleLine& line) {
    if (separator() != ' ') {
      std::vector<std::string> names = Aligned(line.cells, block_, separator());
      if (names.size() > line.cells.size()) spec_.layout.head.back().text.insert(0, 1, separator());
      return names;
    }
    const std::optional<std::vector<std::string>> names = SpacedNames(line, block_);
    if (!names && options_.names.empty() && line.cells.size() != block_.width) {
      throw InputError(fmt::format(
          "the header {} has {} for the {} of a row: give a name for each with --names A,B",
          Quoted(Trim(line.text)), Counted(line.cells.size(), "word"),
          Counted(block_.filled, "cell")));
    }
    // Verdicts' names could not be told from the last words of this line.
    if (names && *names != Aligned(line.cells, block_, ' '))
      spec_.replaced_header = std::exchange(spec_.layout.head.back().text, NamesLine(*names, ' '));
    return names.value_or(line.cells);
  }

  void TakeUnits(const SampleLine& header) {
    const std::vector<HeadLine>& head = spec_.layout.head;
    for (std::size_t unit_rows = 0; head.size() < lines_.size() && unit_rows < kMostUnitRows;) {
      const SampleLine& line = lines_[head.size()];
      const std::optional<HeadRole> role = RoleUnderHeader(line, header, unit_rows > 0);
      if (!role || block_.Fits(line) || ReadDateLine(line.text)) break;
      if (*role == HeadRole::kBlanks && unit_rows++ == 0) {
        const bool plain = separator() != ' ' || line.cells.size() == block_.width;
        sample_.units =
            plain ? line.cells : SpacedNames(line, block_).value_or(std::vector<std::string>{});
      }
      Add(*role);
    }
  }

  static constexpr double kBeyondDoubt = 19.5;

  TableSample& sample_;
  const std::vector<SampleLine>& lines_;
  const RegularLines& block_;
  const InputOptions& options_;
  TableSpec& spec_;
};

// Returns how many columns the rows fill.
std::size_t GatherRows(TableSample& sample, const RegularLines& block, const TableSpec& spec) {
  const std::size_t head_size = spec.layout.head.size();
  std::size_t filled = 0;
  std::optional<Stamp> day;
  for (std::size_t i = head_size; i < sample.lines.size(); ++i) {
    SampleLine& line = sample.lines[i];
    const bool fits = block.Fits(line);
    if (!fits || (line.filled == 1 && block.filled > 1)) {
      if (const std::optional<Stamp> date = ReadDateLine(line.text)) {
        day = date;
        continue;
      }
    }
    if (!fits) continue;
    if (spec.layout.separator == ' ' && line.cells.size() == block.width + 1 &&
        block.looks.size() > 1 && block.looks[1] != Look::kStamp) {
      if (const std::optional<LeadingDate> date = ReadLeadingDate(line.text)) {
        day = date->stamp;
        line.cells.erase(line.cells.begin());
        line.looks.erase(line.looks.begin());
        --line.filled;
      }
    }
    line.new_day = std::exchange(day, std::nullopt);
    sample.rows.push_back(&line);
    filled = std::max(filled, std::min(line.filled, block.width));
  }
  // With no header, the first date line is the last of the preamble.
  for (std::size_t i = head_size; i-- > 0 && !sample.rows.empty();) {
    if (sample.lines[i].filled == 0) continue;
    SampleLine& first =
        sample.lines[static_cast<std::size_t>(sample.rows[0] - sample.lines.data())];
    if (!first.new_day) first.new_day = ReadDateLine(sample.lines[i].text);
    if (spec.layout.head[i].role == HeadRole::kNothing) break;
  }
  return filled;
}

void MeasureHead(const TableSample& sample, bool named, TableSpec& spec) {
  const std::span<const SampleLine> head = std::span(sample.lines).first(spec.layout.head.size());
  spec.head_bytes = head.empty() ? 0 : head.back().end;
  for (const SampleLine& line : head) spec.head_lines += 1 + line.breaks;
  const auto dated = std::ranges::count_if(head, [](const SampleLine& line) {
    return line.MayBeData() && line.Count(Look::kStamp) > 0 && line.Count(Look::kNumber) > 0;
  });
  if (dated > 1 && spec.dialect == "table") {
    spec.warnings.push_back(
        fmt::format("{} lines above the header look like data, but are taken as titles", dated));
  } else if (!named && std::ranges::any_of(head, IsWritten)) {
    spec.warnings.push_back(fmt::format(
        "the first {} are taken as a preamble, and name no columns; --skip and --names settle it",
        Counted(spec.head_lines, "line")));
  }
}

// Puts names that no line of the input has as they are into the head that is written out.
void WriteNames(const std::vector<std::string>& names, bool replace, TableSpec& spec) {
  std::vector<HeadLine>& head = spec.layout.head;
  if (std::ranges::count(head, HeadRole::kSeaBirdNames, &HeadLine::role) > 0) return;
  const auto line = std::ranges::find(head, HeadRole::kNames, &HeadLine::role);
  const std::string text = NamesLine(names, spec.layout.separator);
  if (line == head.end()) {
    head.push_back({text, HeadRole::kNames});
  } else if (replace) {
    if (spec.replaced_header.empty()) spec.replaced_header = line->text;
    line->text = text;
  }
}

}  // namespace

bool FindHead(TableSample& sample, const InputOptions& options, TableSpec& spec) {
  std::vector<std::string> names;
  const std::size_t dialect_lines = ReadDialectHead(sample, spec, names);
  if (dialect_lines > sample.lines.size()) return false;
  const std::size_t chosen = ChooseTable(sample.lines);
  if (dialect_lines > sample.lines.size()) return false;
  const RegularLines block(sample.lines, dialect_lines > 0 ? dialect_lines : chosen);
  if (block.width == 0) return false;
  if (dialect_lines == 0) names = HeadFinder(sample, block, options, spec).Read(chosen);

  std::size_t filled = GatherRows(sample, block, spec);
  if (sample.rows.empty()) return false;
  if (names.empty()) names = ListedNames(spec.layout, block, sample);
  if (sample.units.empty()) sample.units = ListedUnits(spec.layout, names);
  spec.row_cells = block.width;
  spec.has_header = !names.empty();
  MeasureHead(sample, spec.has_header || !options.names.empty(), spec);
  if (!options.names.empty()) {
    const std::size_t named = names.size();
    names = Aligned(options.names, block, spec.layout.separator);
    // Columns that are given no name are read all the same.
    if (spec.has_header) names.resize(std::max(names.size(), std::min(named, filled)));
  } else if (!spec.has_header) {
    // A feed of records may start with a missing value.
    if (block.width == 3 && block.looks[1] == Look::kText) filled = 3;
    names.resize(filled);
  }
  // Trailing separators make no columns.
  while (names.size() > filled && names.back().empty()) names.pop_back();
  if (spec.has_header) WriteNames(names, !options.names.empty(), spec);
  NameColumns(names, spec);
  return true;
}

}  // namespace editq

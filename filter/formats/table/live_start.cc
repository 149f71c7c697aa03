// The first lines of a live feed, which may have been joined in the middle of one.
#include <algorithm>

#include "filter/errors.h"
#include "filter/formats/line_buffer.h"
#include "filter/formats/table/detect.h"
#include "filter/formats/table/fields.h"
#include "filter/formats/table/row_fit.h"
#include "filter/formats/table/table_sample.h"

namespace editq {
namespace {

// So few lines with no header are too little to refuse a feed for.
constexpr std::size_t kFewLines = 4;

bool MayBeHeader(std::string_view line) {
  std::string words(line);
  std::ranges::replace_if(
      words, [](char c) { return c == ',' || c == ';' || c == '|' || c == '"'; }, ' ');
  const std::vector<std::string> cells = SplitFields(words, ' ');
  return std::ranges::any_of(cells, IsTimeName) ||
         std::ranges::all_of(cells, [](auto& cell) { return LookOf(cell) == Look::kText; });
}

// One line alone is believed only if it has a time of this century, or all the cells that are
// named.
bool NeedsSecondLine(const TableSpec& spec, std::string_view lines) {
  constexpr Nanoseconds kTenDigits = 1'000'000'000 * kSecond;
  if (spec.head_lines > 0 || CountLines(lines) > 1) return false;
  return spec.row_time ? *spec.row_time < kTenDigits : spec.row_cells < spec.columns.size();
}

}  // namespace

std::optional<TableSpec> DetectTable(std::string_view lines, const InputOptions& options,
                                     Patience patience, const LineSource& further) {
  std::string_view rest = lines;
  const std::string_view first = TakeLine(rest);
  if (patience == Patience::kPlenty || patience == Patience::kEnded || Trim(first).empty() ||
      IsComment(first, ' ') || MayBeHeader(first)) {
    return DetectFromStart(lines, options, patience, further);
  }
  const auto attempt = [&](std::string_view text) -> std::optional<TableSpec> {
    try {
      return DetectFromStart(text, options, patience);
    } catch (const InputError&) {
      return std::nullopt;
    } catch (const UsageError&) {
      return std::nullopt;
    }
  };
  if (std::optional<TableSpec> spec = attempt(rest);
      spec && spec->head_lines == 0 && IsFragment(first, *spec)) {
    if (NeedsSecondLine(*spec, rest)) return std::nullopt;
    spec->fragment_bytes = lines.size() - rest.size();
    return spec;
  }
  if (CountLines(lines) > kFewLines) return DetectFromStart(lines, options, patience, further);
  std::optional<TableSpec> spec = attempt(lines);
  return spec && NeedsSecondLine(*spec, lines) ? std::nullopt : spec;
}

}  // namespace editq

#include "filter/formats/table/time/date_order.h"

#include <fmt/core.h>

#include <array>

#include "filter/errors.h"
#include "filter/formats/table/fields.h"
#include "filter/formats/table/time/date_lines.h"
#include "filter/text/time/date_order_vote.h"

namespace editq {
namespace {

// Returns the first date that needs an order, as written.
std::string Vote(std::string_view lines, const TableSpec& spec, DateOrderVote& vote) {
  std::vector<bool> is_stamp;
  for (std::size_t i = 0; i < spec.columns.size(); ++i) {
    const ColumnSpec& column = spec.columns[i];
    if (column.role != ColumnRole::kTime || column.time_part != TimePart::kStamp) continue;
    is_stamp.resize(i + 1);
    is_stamp[i] = true;
  }
  const bool carried = spec.time.dates == Dates::kCarried;
  std::string example;
  std::string text;
  for (std::size_t stamps = 0; !lines.empty() && (carried || !is_stamp.empty()) &&
                               (stamps < kSampleLines || vote.open());) {
    const std::string_view line = TakeLine(lines);
    const char* at = line.data();
    text.clear();
    for (const bool wanted : is_stamp) {
      const Field field = ScanField(at, spec.layout.separator);
      if (wanted) text.append(field.text).append(" ");
      at = field.end + (IsLineEnd(*field.end) ? 0 : 1);
    }
    std::optional<Stamp> stamp = carried ? ReadDateLine(line) : std::nullopt;
    if (stamp) text = line;
    if (!stamp) stamp = ReadStamp(Trim(text));
    if (!stamp) continue;
    ++stamps;
    vote.Add(*stamp);
    if (example.empty() && vote.matters()) example = Trim(text);
  }
  return example;
}

}  // namespace

DateOrder DateOrderNamedIn(std::string_view text) {
  constexpr std::array<std::pair<std::string_view, DateOrder>, 6> kPatterns{
      {{"mmddyy", DateOrder::kMonthFirst},
       {"ddmmyy", DateOrder::kDayFirst},
       {"yymmdd", DateOrder::kYearFirst},
       {"m/d/y", DateOrder::kMonthFirst},
       {"d/m/y", DateOrder::kDayFirst},
       {"y/m/d", DateOrder::kYearFirst}}};
  const std::string lower = Lower(text);
  std::string letters = lower;
  std::erase_if(letters, [](char c) { return !IsLetter(c); });
  for (const auto& [pattern, order] : kPatterns) {
    if (letters.find(pattern) != std::string::npos || lower.find(pattern) != std::string::npos)
      return order;
  }
  return DateOrder::kUnknown;
}

bool FindDateOrder(const TableSample& sample, std::string_view lines, Patience patience,
                   const LineSource& further, TableSpec& spec) {
  DateOrderVote vote;
  // A date line above the first row may be part of the head.
  if (sample.rows[0]->new_day) vote.Add(*sample.rows[0]->new_day);
  std::string example = Vote(lines, spec, vote);
  DateOrder stated = DateOrder::kUnknown;
  for (const std::size_t i : ColumnsWith(spec, ColumnRole::kTime)) {
    if (stated == DateOrder::kUnknown)
      stated = DateOrderNamedIn(spec.columns[i].name + " " + std::string(sample.UnitOf(i)));
  }
  if (vote.open() && further) {
    vote = {};
    for (std::string_view more; (vote.open() || !vote.started()) && !(more = further()).empty();) {
      const std::string later = Vote(more, spec, vote);
      if (example.empty()) example = later;
    }
  } else if (vote.open() && lines.size() < kMostWaitingBytes) {
    const bool in_doubt =
        vote.matters() && vote.Certain() == DateOrder::kUnknown && stated == DateOrder::kUnknown;
    if (patience == Patience::kPlenty || (patience == Patience::kLittle && in_doubt)) return false;
  }
  spec.time.order = vote.Certain();
  if (spec.time.order != DateOrder::kUnknown || !vote.matters()) return true;
  // A spreadsheet may have rewritten the dates under the same header, so the rows come first.
  spec.time.order = vote.Likely();
  if (stated != DateOrder::kUnknown &&
      (spec.time.order == DateOrder::kUnknown || spec.time.order == stated)) {
    spec.time.order = stated;
    return true;
  }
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

}  // namespace editq

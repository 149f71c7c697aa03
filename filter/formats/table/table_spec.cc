#include "filter/formats/table/table_spec.h"

#include <fmt/core.h>

#include <algorithm>

namespace editq {
namespace {

std::string SeparatorName(char separator) {
  switch (separator) {
    case ',':
      return "commas";
    case ';':
      return "semicolons";
    case '\t':
      return "tabs";
    case ' ':
      return "spaces";
    default:
      return Quoted({&separator, 1});
  }
}

std::vector<std::string> NamesWith(const TableSpec& spec, ColumnRole role) {
  std::vector<std::string> names;
  for (const ColumnSpec& column : spec.columns) {
    if (column.role == role) names.push_back(Quoted(column.name));
  }
  return names;
}

std::string TimeSummary(const TableSpec& spec) {
  const std::vector<std::string> names = NamesWith(spec, ColumnRole::kTime);
  if (names.empty()) return spec.time_remark;
  std::string details = spec.time_remark;
  if (spec.time.order != DateOrder::kUnknown) {
    details += fmt::format("{}, ", kDateOrderNames[static_cast<std::size_t>(spec.time.order)]);
  }
  const bool zone_column = std::ranges::any_of(spec.columns, [](const ColumnSpec& column) {
    return column.role == ColumnRole::kTime && column.time_part == TimePart::kZone;
  });
  details += zone_column ? "zone by column" : spec.time.zone.name();
  return fmt::format("time in {} ({})", Join(names, " "), details);
}

std::string RoleText(const ColumnSpec& column) {
  switch (column.role) {
    case ColumnRole::kChannel: {
      std::string text = "checked";
      for (const double sentinel : column.sentinels) {
        text += (text == "checked" ? "; missing as " : ", ") + NumberText(sentinel);
      }
      return text;
    }
    case ColumnRole::kTime:
      return "time";
    case ColumnRole::kKey:
      return "names the channel";
    default:
      return "passed through: " + column.remark;
  }
}

}  // namespace

std::string Summarise(const TableSpec& spec) {
  constexpr std::size_t kMostListed = 4;
  std::string text =
      fmt::format("{}, {}{}{}; {}; ", spec.dialect, SeparatorName(spec.layout.separator),
                  spec.numbers.mark == ',' ? ", decimal commas" : "",
                  spec.has_header ? "" : ", no header", TimeSummary(spec));
  text += Counted(NamesWith(spec, ColumnRole::kChannel).size(), "column") + " checked";
  if (spec.layout.keyed) text += ", by " + Join(NamesWith(spec, ColumnRole::kKey), " ");
  const std::vector<std::string> others = NamesWith(spec, ColumnRole::kPassThrough);
  if (!others.empty()) {
    text += fmt::format("; {} passed through", others.size() <= kMostListed
                                                   ? Join(others, " ")
                                                   : Counted(others.size(), "column"));
  }
  return text + (spec.layout.newest_first ? "; newest first" : "");
}

std::string Describe(const TableSpec& spec) {
  std::string text = fmt::format(
      "format:        {}\nseparator:     {}\ndecimal mark:  {}\nline end:      {}\n"
      "above data:    {}{}\ntime:          {}\norder:         {} first\ncolumns:\n",
      spec.dialect, SeparatorName(spec.layout.separator),
      spec.numbers.mark == ',' ? "comma" : "point",
      spec.layout.line_end == "\n" ? "LF" : (spec.layout.line_end == "\r" ? "CR" : "CRLF"),
      Counted(spec.head_lines, "line"), spec.has_header ? "" : ", no header", TimeSummary(spec),
      spec.layout.newest_first ? "newest" : "oldest");
  for (std::size_t i = 0; i < spec.columns.size(); ++i) {
    text += fmt::format("  {:>3}  {:<28} {}\n", i + 1, Quoted(spec.columns[i].name),
                        RoleText(spec.columns[i]));
  }
  return text;
}

}  // namespace editq

#include "filter/formats/table/time/date_lines.h"

#include <algorithm>

#include "filter/formats/table/preamble.h"
#include "filter/formats/table/time/date_order.h"
#include "filter/text/column_names.h"

namespace editq {
namespace {

std::optional<Stamp> ReadBareDate(std::string_view text) {
  const std::optional<Stamp> stamp = ReadStamp(text);
  return stamp && stamp->has_date && !stamp->has_clock ? stamp : std::nullopt;
}

}  // namespace

std::optional<Stamp> ReadDateLine(std::string_view line) {
  constexpr std::size_t kLongest = 80;
  line = Stripped(line);
  if (line.empty() || line.size() > kLongest) return std::nullopt;
  if (const std::optional<Stamp> bare = ReadBareDate(line)) return bare;
  const std::size_t blank = std::min(line.find(' '), line.size());
  const Setting setting =
      SettingOn(line).value_or(Setting{line.substr(0, blank), Trim(line.substr(blank))});
  if (!IsOneOf(Gist(setting.key), "date datum day fecha")) return std::nullopt;
  const std::string_view value = setting.value;
  std::optional<Stamp> stamp = value.size() == 8 ? ReadCompactStamp(value) : std::nullopt;
  if (value.size() == 6 && std::ranges::all_of(value, IsDigit)) {
    std::string spaced(value);
    stamp = ReadBareDate(spaced.insert(4, "/").insert(2, "/"));
  }
  if (!stamp) stamp = ReadBareDate(value);
  const DateOrder order = DateOrderNamedIn(setting.key);
  if (!stamp || order == DateOrder::kUnknown) return stamp;
  const std::optional<Nanoseconds> day = stamp->MidnightIn(order);
  if (!day) return std::nullopt;
  const Date date = DateOf(*day);
  stamp->date = {date.year, date.month, date.day};
  stamp->needs_order = false;
  return stamp;
}

std::optional<LeadingDate> ReadLeadingDate(std::string_view line) {
  const std::size_t end = line.find_first_of(" \t", line.find_first_not_of(" \t"));
  if (end == std::string_view::npos) return std::nullopt;
  const std::optional<Stamp> date = ReadBareDate(Trim(line.substr(0, end)));
  const std::string_view rest = Trim(line.substr(end));
  if (!date || !ReadStamp(rest.substr(0, rest.find_first_of(" \t")))) return std::nullopt;
  return LeadingDate{*date, end};
}

}  // namespace editq

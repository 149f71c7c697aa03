#include "filter/formats/decoder.h"
#include "filter/formats/influx/influx_line.h"
#include "filter/formats/json/json_members.h"

namespace editq {

std::optional<Format> SniffLineFormat(std::string_view lines, bool no_more) {
  // A feed that is joined in mid-stream may start with part of a line.
  constexpr std::size_t kLinesToTry = 8;
  InfluxLine influx;
  std::size_t tried = 0;
  std::size_t untimed = 0;
  while (!lines.empty() && tried < kLinesToTry) {
    const std::string_view line = TakeLine(lines);
    const std::string_view text = Trim(line);
    if (text.empty() || text.starts_with('#')) continue;
    ++tried;
    if ((text.starts_with('{') || !TopicBefore(text).empty()) && text.ends_with('}'))
      return Format::kJsonl;
    if (!influx.Parse(line, lines.end()).empty()) continue;
    if (!influx.time.empty()) return Format::kInflux;
    ++untimed;
  }
  if ((no_more || tried == kLinesToTry) && untimed > 0 && untimed + 1 >= tried &&
      2 * untimed >= tried)
    return Format::kInflux;
  return std::nullopt;
}

}  // namespace editq

#include "filter/net/write_route.h"

#include <fmt/core.h>

#include "filter/formats/json/json_writer.h"

namespace editq {

std::string RouteOf(std::string_view path) {
  for (const std::string_view added : {"/api/v2/write", "/write"}) {
    if (!path.ends_with(added)) continue;
    path.remove_suffix(added.size());
    if (path.empty()) path = kWriteRoute;
    break;
  }
  return std::string(path);
}

std::optional<HttpReply> ApplyWriteQuery(std::string_view query, InputOptions& options) {
  static const std::map<std::string, Nanoseconds> kUnits{
      {"n", 1},          {"ns", 1},      {"u", 1000},    {"us", 1000},
      {"ms", 1'000'000}, {"s", kSecond}, {"m", kMinute}, {"h", kHour}};
  const std::string precision = QueryValue(query, "precision");
  if (precision.empty()) return std::nullopt;
  if (!kUnits.contains(precision))
    return WriteError(400, "precision must be one of ns, us, ms, s, m and h");
  options.time_unit = kUnits.at(precision);
  return std::nullopt;
}

// InfluxDB 1's clients show "error", and 2's "message".
HttpReply WriteError(unsigned status, std::string_view cause) {
  JsonWriter json;
  const std::string text = ToUtf8(cause);
  json.BeginObject().Add("error", text).Add("message", text);
  return {status, json.EndObject().text() + "\n", "application/json"};
}

HttpReply WriteOutcome(bool read_to_end, const RejectLog::Source& source) {
  if (!read_to_end) return WriteError(503, "editq could not take it all: send it again");
  if (source.faults() == 0) return {204, ""};
  return WriteError(400, fmt::format("partial write: {}, and the rest was taken; {}",
                                     Counted(source.faults(), "bad line"), source.first_fault()));
}

}  // namespace editq

// The syntax of InfluxDB's line protocol:  measurement[,tag=value...] field=value[,...] [time]
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace editq {

// What InfluxEncoder writes before the name of a channel that came in another format.
inline constexpr std::string_view kOwnSeries = "editq,channel=";

// The parts of a line, as written.
struct InfluxLine {
  struct Field {
    std::string_view key;
    std::string_view number;  // Without its suffix. Empty for a string or a boolean.
    double value;
  };

  // Returns why the line is not valid, or nothing. A line end must follow it in memory.
  std::string_view Parse(std::string_view line);

  std::string_view measurement;
  std::string_view series;  // The measurement and its tags.
  std::vector<std::string_view> tags;
  std::vector<Field> fields;
  std::size_t fields_end = 0;
  std::string_view time;
};

// For a tag's key or value, or a field's key.
std::string InfluxEscaped(std::string_view text);
std::string InfluxUnescaped(std::string_view text);

}  // namespace editq

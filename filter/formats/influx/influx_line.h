// The syntax of InfluxDB's line protocol:  measurement[,tag=value...] field=value[,...] [time]
// Where its descriptions differ, this follows Telegraf's parser.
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
    std::string_view text;  // From the key to the end of the value.
  };

  // Returns why the line is not valid, or nothing. A line end must follow it in memory. With a
  // `limit`, within whole lines that follow it, a string may run on over line ends up to there.
  std::string_view Parse(std::string_view line, const char* limit = nullptr);

  std::string_view text;  // All of it, with the line ends in its strings.
  bool open = false;      // Its fault is that a string has no end.
  std::string_view measurement;
  std::string_view series;  // The measurement and its tags.
  std::vector<std::string_view> tags;
  std::vector<Field> fields;
  std::size_t fields_end = 0;
  std::string_view time;
};

// Where the first metric of these whole lines ends.
std::size_t InfluxLineEnd(std::string_view lines);

// For a tag's value.
std::string InfluxEscaped(std::string_view text);
// For that, or a key.
std::string InfluxUnescaped(std::string_view text);

}  // namespace editq

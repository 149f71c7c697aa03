#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "filter/text/time/calendar.h"

namespace editq {

struct Sentence {
  static constexpr std::size_t kLongest = 1024;
  enum class Checksum : std::uint8_t { kAbsent, kRight, kWrong };

  // Empty if the line holds none.
  static std::optional<Sentence> Parse(std::string_view line);

  std::string_view Field(std::size_t i) const { return i < fields.size() ? fields[i] : ""; }
  // "GPRMC", and "RMC". A maker's own sentence has no type.
  std::string_view address() const { return fields[0]; }
  std::string_view type() const {
    return address().size() == 5 && address()[0] != 'P' ? address().substr(2) : "";
  }

  // What a logger put before it: its time, and the name of its port.
  std::string_view stamp;
  std::string_view port;
  std::vector<std::string_view> fields;
  Checksum checksum = Checksum::kAbsent;
};

struct SentenceTime {
  std::optional<Nanoseconds> day;
  std::optional<Nanoseconds> clock;
};
SentenceTime TimeIn(const Sentence& sentence);

struct SentenceValue {
  std::string name;  // After the address and a dot.
  std::string_view unit;
  std::string text;  // Empty if the field is.
  bool valid = true;
};
std::vector<SentenceValue> ValuesIn(const Sentence& sentence);

}  // namespace editq

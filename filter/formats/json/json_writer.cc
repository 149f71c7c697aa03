#include "filter/formats/json/json_writer.h"

#include <fmt/core.h>

#include <cmath>

#include "filter/text/number.h"

namespace editq {

std::string JsonString(std::string_view text) {
  std::string json = "\"";
  for (const char c : ToUtf8(text)) {
    if (c == '"' || c == '\\') json += '\\';
    if (static_cast<unsigned char>(c) < 0x20) {
      json += fmt::format("\\u{:04x}", static_cast<int>(c));
    } else {
      json += c;
    }
  }
  return json + '"';
}

JsonWriter& JsonWriter::Raw(std::string_view json) {
  if (!text_.empty() && text_.back() != '{' && text_.back() != '[' && text_.back() != ':')
    text_ += ',';
  text_ += json;
  return *this;
}

JsonWriter& JsonWriter::Close(char bracket) {
  text_ += bracket;
  return *this;
}

JsonWriter& JsonWriter::Number(double value) {
  return Raw(std::isfinite(value) ? NumberText(value) : "null");
}

}  // namespace editq

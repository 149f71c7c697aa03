#include "filter/formats/influx/influx_line.h"

#include <algorithm>
#include <cmath>

#include "filter/text/number.h"

namespace editq {
namespace {

constexpr bool IsSpecial(char c) { return c == ',' || c == ' ' || c == '='; }

// Finds the next comma, space or equals sign that has no backslash before it.
const char* NextSpecial(const char* at) {
  for (; !IsSpecial(*at) && !IsLineEnd(*at); ++at) {
    if (*at == '\\' && (IsSpecial(at[1]) || at[1] == '\\')) ++at;
  }
  return at;
}

const char* SkipSpaces(const char* at) {
  while (*at == ' ') ++at;
  return at;
}

bool IsInteger(std::string_view text) {
  if (text.starts_with('-')) text.remove_prefix(1);
  return !text.empty() && std::ranges::all_of(text, IsDigit);
}

// Returns where the value ends, or null if it is none.
const char* ReadValue(const char* at, InfluxLine::Field& field) {
  const char* end = ReadPlainDecimal(at, '.', field.value);
  if (end != nullptr && (*end == ',' || *end == ' ')) [[likely]] {
    field.number = {at, end};
    return end;
  }
  if (*at == '"') {
    for (end = at + 1; *end != '"'; ++end) {
      if (*end == '\\') ++end;
      if (IsLineEnd(*end)) return nullptr;
    }
    return end + 1;
  }
  end = NextSpecial(at);
  std::string_view text(at, end);
  if (IsOneOf(text, "t true f false")) return end;
  if (text.ends_with('i') || text.ends_with('u')) {
    text.remove_suffix(1);
    if (!IsInteger(text)) return nullptr;
  }
  field.number = text;
  field.value = ReadNumber(text).value_or(HUGE_VAL);
  return std::isfinite(field.value) ? end : nullptr;
}

}  // namespace

std::string_view InfluxLine::Parse(std::string_view line) {
  tags.clear();
  fields.clear();
  const char* const start = SkipSpaces(line.data());
  const char* at = NextSpecial(start);
  while (*at == '=') at = NextSpecial(at + 1);
  if (at == start) return "it has no measurement";
  measurement = {start, at};
  while (*at == ',') {
    const char* const tag = at + 1;
    const char* const equals = NextSpecial(tag);
    if (equals == tag || *equals != '=') return "a tag is not key=value";
    at = NextSpecial(equals + 1);
    if (at == equals + 1 || *at == '=') return "a tag is not key=value";
    tags.emplace_back(tag, at);
  }
  series = {start, at};
  if (*at != ' ') return "it has no fields";
  for (at = SkipSpaces(at);; ++at) {
    const char* const equals = NextSpecial(at);
    if (equals == at || *equals != '=') return "a field is not key=value";
    at = ReadValue(equals + 1, fields.emplace_back(Field{{at, equals}, {}, 0}));
    if (at == nullptr) return "a field's value is no number, string or boolean";
    if (*at != ',') break;
  }
  fields_end = static_cast<std::size_t>(at - line.data());
  time = Trim(line.substr(fields_end));
  if (!time.empty() && (*at != ' ' || !IsInteger(time)))
    return "what follows its fields is no timestamp";
  return {};
}

std::string InfluxEscaped(std::string_view text) {
  std::string escaped;
  for (const char c : ToUtf8(text)) {
    if (IsSpecial(c) || c == '\\' || IsLineEnd(c)) escaped += '\\';
    // The protocol has no way to write a line end, so it is spelled out.
    escaped += IsLineEnd(c) ? (c == '\n' ? 'n' : 'r') : c;
  }
  return escaped;
}

std::string InfluxUnescaped(std::string_view text) {
  std::string plain;
  for (std::size_t i = 0; i < text.size(); ++i) {
    if (text[i] == '\\' && i + 1 < text.size() && (IsSpecial(text[i + 1]) || text[i + 1] == '\\'))
      ++i;
    plain += text[i];
  }
  return plain;
}

}  // namespace editq

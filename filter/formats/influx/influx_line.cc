#include "filter/formats/influx/influx_line.h"

#include <algorithm>
#include <cmath>

#include "filter/text/number.h"

namespace editq {
namespace {

constexpr bool IsSpecial(char c) { return c == ',' || c == ' ' || c == '='; }

// Finds the next comma, space or equals sign that isn't escaped. In a measurement or a field's key,
// two backslashes are a pair, and escape nothing.
const char* NextSpecial(const char* at) {
  for (; !IsSpecial(*at) && !IsLineEnd(*at); ++at) {
    if (*at == '\\' && (IsSpecial(at[1]) || at[1] == '\\')) ++at;
  }
  return at;
}

// In a tag they are no pair: whatever has a backslash before it is escaped.
const char* NextSpecialInTag(const char* at) {
  for (; !IsSpecial(*at) && !IsLineEnd(*at); ++at) {
    if (*at == '\\' && IsSpecial(at[1])) ++at;
  }
  return at;
}

// Telegraf looks for escapes only in a name with one of these.
bool HasEscapes(std::string_view name) { return std::ranges::any_of(name, IsSpecial); }

const char* SkipSpaces(const char* at) {
  while (*at == ' ') ++at;
  return at;
}

bool IsInteger(std::string_view text) {
  if (text.starts_with('-')) text.remove_prefix(1);
  return !text.empty() && std::ranges::all_of(text, IsDigit);
}

// Returns where the value ends, or null if it is none.
const char* ReadValue(const char* at, const char* limit, InfluxLine::Field& field) {
  const char* end = ReadPlainDecimal(at, '.', field.value);
  if (end != nullptr && (*end == ',' || *end == ' ')) [[likely]] {
    field.number = {at, end};
    return end;
  }
  if (*at == '"') {
    for (end = at + 1; end < limit; ++end) {
      if (*end == '"') return end + 1;
      if (*end == '\\' && !IsLineEnd(end[1])) ++end;
    }
    return nullptr;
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

std::string_view InfluxLine::Parse(std::string_view line, const char* limit) {
  open = false;
  tags.clear();
  fields.clear();
  const char* const start = SkipSpaces(line.data());
  const char* at = NextSpecial(start);
  while (*at == '=') at = NextSpecial(at + 1);
  if (at == start) return "it has no measurement";
  measurement = {start, at};
  while (*at == ',') {
    const char* const tag = at + 1;
    const char* const equals = NextSpecialInTag(tag);
    if (equals == tag || *equals != '=') return "a tag is not key=value";
    at = NextSpecialInTag(equals + 1);
    if (at == equals + 1 || *at == '=') return "a tag is not key=value";
    tags.emplace_back(tag, at);
  }
  series = {start, at};
  if (*at != ' ') return "it has no fields";
  for (at = SkipSpaces(at);; ++at) {
    const char* const equals = NextSpecial(at);
    if (equals == at || *equals != '=') return "a field is not key=value";
    Field& field = fields.emplace_back(Field{{at, equals}, {}, 0, {}});
    at = ReadValue(equals + 1, limit != nullptr ? limit : line.end(), field);
    if (at == nullptr) {
      open = equals[1] == '"';
      return open ? "a string has no closing quote"
                  : "a field's value is no number, string or boolean";
    }
    field.text = {field.key.data(), at};
    if (*at != ',') break;
  }
  const char* end = std::max(at, line.end());
  while (!IsLineEnd(*end)) ++end;
  text = {line.data(), end};
  fields_end = static_cast<std::size_t>(at - line.data());
  time = Trim(text.substr(fields_end));
  if (!time.empty() && (*at != ' ' || !IsInteger(time)))
    return "what follows its fields is no timestamp";
  return {};
}

std::size_t InfluxLineEnd(std::string_view lines) {
  const std::string_view first = lines.substr(0, lines.find('\n'));
  if (first.find('"') == std::string_view::npos || Trim(first).starts_with('#'))
    return first.size();
  InfluxLine line;
  return line.Parse(first, lines.end()).empty() ? line.text.size() : first.size();
}

std::string InfluxEscaped(std::string_view text) {
  // The protocol has no way to write these, so they are spelled out, as Telegraf does.
  constexpr std::string_view kControls = "\t\n\v\f\r";
  constexpr std::string_view kSpellings = "tnvfr";
  std::string name = ToUtf8(text);
  // Nor can a tag end in a backslash. To drop it could merge two channels.
  if (name.ends_with('\\')) name += ' ';
  const bool has_escapes = HasEscapes(name);
  std::string escaped;
  for (const char c : name) {
    const std::size_t control = kControls.find(c);
    if (IsSpecial(c) || control != std::string_view::npos ||
        (c == '"' && has_escapes && escaped.ends_with('\\')))
      escaped += '\\';
    escaped += control == std::string_view::npos ? c : kSpellings[control];
  }
  return escaped;
}

std::string InfluxUnescaped(std::string_view text) {
  if (!HasEscapes(text)) return std::string(text);
  std::string plain;
  for (std::size_t i = 0; i < text.size(); ++i) {
    if (text[i] == '\\' && i + 1 < text.size() && (IsSpecial(text[i + 1]) || text[i + 1] == '"'))
      ++i;
    plain += text[i];
  }
  return plain;
}

}  // namespace editq

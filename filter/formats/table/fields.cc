#include "filter/formats/table/fields.h"

#include <algorithm>

#include "filter/text/text.h"

namespace editq {
namespace {

bool Ends(char c, char separator) {
  return c == separator || IsLineEnd(c) || (separator == ' ' && c == '\t');
}

const char* SkipPadding(const char* at, char separator) {
  while (IsBlank(*at) && !Ends(*at, separator)) ++at;
  return at;
}

// Null unless the quote at `at` closes at the end of a field.
const char* ClosingQuote(const char* at, char separator, const char* record_end) {
  const char quote = *at;
  const bool spans = quote == '"' && record_end != nullptr;
  for (++at; !IsLineEnd(*at) || (spans && at < record_end); ++at) {
    if (*at != quote) continue;
    if (at[1] == quote) {
      ++at;
    } else if (Ends(*SkipPadding(at + 1, separator), separator)) {
      return at;
    } else if (quote == '\'') {
      break;
    }
  }
  return nullptr;
}

}  // namespace

std::string Field::Unescaped() const {
  std::string plain;
  for (std::size_t i = 0; i < text.size(); ++i) {
    plain += text[i];
    if (quote != 0 && text[i] == quote && i + 1 < text.size() && text[i + 1] == quote) ++i;
  }
  return plain;
}

Field ScanField(const char* at, char separator, const char* record_end) {
  at = SkipPadding(at, separator == ' ' ? '\n' : separator);
  if (*at == '"' || *at == '\'') {
    if (const char* close = ClosingQuote(at, separator, record_end)) {
      return {Trim({at + 1, close}), SkipPadding(close + 1, separator), *at, false};
    }
  }
  const char* end = at;
  while (!Ends(*end, separator)) ++end;
  // A lone single quote is an apostrophe.
  return {Trim({at, end}), end, 0, *at == '"'};
}

const char* TouchingFieldEnd(const char* at, const char* field_end, std::size_t width) {
  const char* end = at;
  while (!Ends(*end, ' ')) ++end;
  const bool overruns =
      at < field_end && field_end < end && end - at > static_cast<std::ptrdiff_t>(width);
  return overruns ? field_end : nullptr;
}

std::vector<std::string> SplitFields(std::string_view line, char separator) {
  const std::string ended = std::string(separator == ' ' ? Trim(line) : line) + '\n';
  std::vector<std::string> cells;
  for (const char* at = ended.data();; ++at) {
    const Field field = ScanField(at, separator, &ended.back());
    cells.push_back(field.Unescaped());
    at = field.end;
    if (IsLineEnd(*at)) return cells;
  }
}

std::string OnOneLine(std::string_view text) {
  std::string line;
  for (const char c : text) {
    if (!IsLineEnd(c) || !line.ends_with(' ')) line += IsLineEnd(c) ? ' ' : c;
  }
  return line;
}

std::string AsField(std::string_view text, char separator, bool always) {
  const bool needed =
      text != Trim(text) || text.starts_with('\'') ||
      std::ranges::any_of(text, [=](char c) { return c == '"' || Ends(c, separator); });
  if (!needed && !always) return std::string(text);
  std::string quoted = "\"";
  for (const char c : text) quoted.append(c == '"' ? 2 : 1, c);
  return quoted + '"';
}

}  // namespace editq

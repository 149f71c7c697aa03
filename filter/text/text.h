// Small operations on text that every format needs.
#pragma once

#include <cstring>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace editq {

constexpr bool IsDigit(char c) { return static_cast<unsigned char>(c - '0') < 10; }
constexpr bool IsLetter(char c) { return static_cast<unsigned char>((c | 0x20) - 'a') < 26; }
constexpr bool IsBlank(char c) { return c == ' ' || c == '\t'; }
constexpr bool IsLineEnd(char c) { return c == '\n' || c == '\r'; }

constexpr std::string_view Trim(std::string_view text) {
  while (!text.empty() && IsBlank(text.front())) text.remove_prefix(1);
  while (!text.empty() && IsBlank(text.back())) text.remove_suffix(1);
  return text;
}

// a == b, without a call for the few bytes that names usually have.
inline constexpr auto SameText = [](std::string_view a, std::string_view b) {
  const std::size_t size = a.size();
  if (size != b.size() || size > 16) return a == b;
  const auto same = [&]<std::size_t kBytes>() {
    return std::memcmp(a.data(), b.data(), kBytes) == 0 &&
           std::memcmp(a.end() - kBytes, b.end() - kBytes, kBytes) == 0;
  };
  if (size >= 8) return same.operator()<8>();
  if (size >= 4) return same.operator()<4>();
  return size == 0 || (a[0] == b[0] && a[size / 2] == b[size / 2] && a[size - 1] == b[size - 1]);
};

std::string Lower(std::string_view text);
bool EqualsIgnoringCase(std::string_view a, std::string_view b);

// Whether `word` is one of the space-separated `words`.
bool IsOneOf(std::string_view word, std::string_view words);

std::vector<std::string> Split(std::string_view text, char separator);
std::string Join(std::span<const std::string> parts, std::string_view separator);

// `*` stands for any text and `?` for one byte. Brackets are ordinary, as names often have them.
bool MatchesGlob(std::string_view glob, std::string_view name);

bool IsUtf8(std::string_view text);
// Text that is not UTF-8 is taken to be Windows-1252.
std::string ToUtf8(std::string_view text);
void AppendUtf8(char32_t code_point, std::string& out);

// The user's text for a terminal, with control characters spelled out.
std::string Printable(std::string_view text);
// The same for a message: quoted, and cut short.
std::string Quoted(std::string_view text);

// The candidate that is fewest edits away from `word`.
std::string_view Nearest(std::string_view word, std::span<const std::string_view> candidates);

// "1 row", "2,500 rows".
std::string Counted(std::size_t count, std::string_view noun);
std::string WithCommas(std::size_t count);

}  // namespace editq

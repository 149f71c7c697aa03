#include "filter/config/name_pattern.h"

#include <array>

#include "filter/text/text.h"

namespace editq {
namespace {

bool IsCapital(char c) { return c >= 'A' && c <= 'Z'; }

std::uint64_t LettersOf(std::string_view text) {
  std::uint64_t letters = 0;
  for (const char c : text) {
    if (IsLetter(c) || IsDigit(c))
      letters |= std::uint64_t{1} << (IsDigit(c) ? c - '0' : c - 'a' + 10);
  }
  return letters;
}

}  // namespace

std::string PlainUnit(std::string_view unit) {
  constexpr std::array<std::pair<std::string_view, std::string_view>, 9> kSpellings{
      {{"\u00B0", "deg"},
       {"\u00BA", "deg"},
       {"\u00B5", "u"},
       {"\u03BC", "u"},
       {"\u00B9", "1"},
       {"\u00B2", "2"},
       {"\u00B3", "3"},
       {"%", "pct"},
       {"per", ""}}};
  std::string text = Lower(ToUtf8(unit));
  for (const auto& [from, to] : kSpellings) {
    for (std::size_t at = 0; (at = text.find(from, at)) != std::string::npos;)
      text.replace(at, from.size(), to);
  }
  std::erase_if(text, [](char c) { return !IsLetter(c) && !IsDigit(c); });
  return text;
}

ParsedName::ParsedName(std::string_view name) {
  if (const std::size_t end = name.find_first_of("([,", 1); end != std::string_view::npos) {
    std::string_view rest = Trim(name.substr(end + 1));
    if (rest.starts_with('(') || rest.starts_with('[')) rest.remove_prefix(1);
    unit = PlainUnit(rest.substr(0, rest.find_first_of("()[]")));
    name = name.substr(0, end);
  }
  for (std::size_t i = 0; i < name.size(); ++i) {
    const char c = name[i];
    if (!IsLetter(c) && !IsDigit(c)) continue;
    const char before = i > 0 ? name[i - 1] : ' ';
    const bool lower_next = i + 1 < name.size() && IsLetter(name[i + 1]) && !IsCapital(name[i + 1]);
    const bool continues =
        IsDigit(c) ? IsDigit(before)
                   : IsLetter(before) && (!IsCapital(c) || (IsCapital(before) && !lower_next));
    if (!continues) words.emplace_back();
    words.back() += Lower({&c, 1});
  }
}

Phrase::Phrase(std::span<const std::string> words) {
  for (const std::string& word : words) text_.append(word).push_back(' ');
  letters_ = LettersOf(text_);
}

NamePattern::NamePattern(std::string_view pattern)
    : pattern_(Lower(pattern)), letters_(LettersOf(pattern_)), whole_(pattern.starts_with('=')) {
  std::erase_if(pattern_, [](char c) { return !IsLetter(c) && !IsDigit(c) && c != '*'; });
}

bool NamePattern::Search(std::string_view text) const {
  for (; !text.empty(); text.remove_prefix(text.find(' ') + 1)) {
    if (MatchesAt(pattern_, text)) return true;
    if (whole_) break;
  }
  return false;
}

bool NamePattern::MatchesAt(std::string_view pattern, std::string_view text) const {
  for (; !pattern.empty() && pattern[0] != '*'; pattern.remove_prefix(1), text.remove_prefix(1)) {
    if (text.starts_with(' ')) text.remove_prefix(1);
    if (!text.starts_with(pattern[0])) return false;
  }
  if (pattern.empty()) return whole_ ? text == " " : text.starts_with(' ');
  for (;; text.remove_prefix(1)) {
    if (MatchesAt(pattern.substr(1), text)) return true;
    if (text.empty() || text[0] == ' ') return false;
  }
}

}  // namespace editq

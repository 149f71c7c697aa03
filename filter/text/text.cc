#include "filter/text/text.h"

#include <fmt/format.h>

#include <algorithm>
#include <boost/locale/utf.hpp>
#include <numeric>

namespace editq {
namespace {

namespace utf = boost::locale::utf;

char LowerOf(char c) { return IsLetter(c) ? static_cast<char>(c | 0x20) : c; }

std::size_t EditDistance(std::string_view a, std::string_view b) {
  std::vector<std::size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), std::size_t{0});
  for (const char letter : a) {
    std::size_t diagonal = row[0]++;
    for (std::size_t j = 1; j < row.size(); ++j) {
      const std::size_t swap = diagonal + (LowerOf(letter) == LowerOf(b[j - 1]) ? 0 : 1);
      diagonal = row[j];
      row[j] = std::min({swap, row[j] + 1, row[j - 1] + 1});
    }
  }
  return row.back();
}

}  // namespace

std::string Lower(std::string_view text) {
  std::string lower(text);
  std::ranges::transform(lower, lower.begin(), LowerOf);
  return lower;
}

bool EqualsIgnoringCase(std::string_view a, std::string_view b) {
  return std::ranges::equal(a, b, {}, LowerOf, LowerOf);
}

bool IsOneOf(std::string_view word, std::string_view words) {
  for (std::size_t at = 0; !word.empty() && at + word.size() <= words.size(); ++at) {
    const std::size_t end = at + word.size();
    if ((words[at] | 0x20) == (word[0] | 0x20) && (at == 0 || words[at - 1] == ' ') &&
        (end == words.size() || words[end] == ' ') &&
        EqualsIgnoringCase(word, words.substr(at, word.size()))) {
      return word.find(' ') == std::string_view::npos;
    }
  }
  return false;
}

std::vector<std::string> Split(std::string_view text, char separator) {
  std::vector<std::string> parts;
  for (std::size_t end = 0; end != std::string_view::npos; text.remove_prefix(end + 1)) {
    end = text.find(separator);
    parts.emplace_back(text.substr(0, end));
  }
  return parts;
}

std::string Join(std::span<const std::string> parts, std::string_view separator) {
  return fmt::to_string(fmt::join(parts, separator));
}

bool IsUtf8(std::string_view text) {
  for (const char* at = text.begin(); at != text.end();) {
    if (!utf::is_valid_codepoint(utf::utf_traits<char>::decode(at, text.end()))) return false;
  }
  return true;
}

void AppendUtf8(char32_t code_point, std::string& out) {
  utf::utf_traits<char>::encode(code_point, std::back_inserter(out));
}

std::string ToUtf8(std::string_view text) {
  if (IsUtf8(text)) return std::string(text);
  // Where Windows-1252 departs from Latin-1: bytes 0x80 to 0x9F.
  constexpr std::u16string_view kHigh =
      u"\u20AC\uFFFD\u201A\u0192\u201E\u2026\u2020\u2021\u02C6\u2030\u0160\u2039\u0152\uFFFD\u017D"
      u"\uFFFD\uFFFD\u2018\u2019\u201C\u201D\u2022\u2013\u2014\u02DC\u2122\u0161\u203A\u0153\uFFFD"
      u"\u017E\u0178";
  std::string converted;
  for (const char c : text) {
    const char32_t byte = static_cast<unsigned char>(c);
    AppendUtf8(byte >= 0x80 && byte < 0xA0 ? char32_t{kHigh[byte - 0x80]} : byte, converted);
  }
  return converted;
}

std::string Printable(std::string_view text) {
  std::string printable;
  for (const char c : ToUtf8(text)) {
    const auto byte = static_cast<unsigned char>(c);
    printable += byte < 0x20 || byte == 0x7F ? fmt::format("\\x{:02x}", byte) : std::string(1, c);
  }
  return printable;
}

std::string Quoted(std::string_view text) {
  constexpr std::size_t kShown = 60;
  std::size_t size = std::min(text.size(), kShown);
  while (size < text.size() && size > kShown - 3 && (text[size] & 0xC0) == 0x80) --size;
  return "'" + Printable(text.substr(0, size)) + (size < text.size() ? "...'" : "'");
}

std::string_view Nearest(std::string_view word, std::span<const std::string_view> candidates) {
  if (candidates.empty()) return {};
  return *std::ranges::min_element(candidates, {}, [word](std::string_view candidate) {
    // "max_gap" is nearer to "max_gap_seconds" than a count of edits would say.
    const bool related = candidate.starts_with(word) || word.starts_with(candidate);
    return EditDistance(word.substr(0, 100), candidate) * (related ? 1 : 4);
  });
}

std::string WithCommas(std::size_t count) {
  std::string digits = std::to_string(count);
  for (std::size_t at = digits.size(); at > 3; at -= 3) digits.insert(at - 3, ",");
  return digits;
}

bool MatchesGlob(std::string_view glob, std::string_view name) {
  std::size_t g = 0;
  std::size_t star = std::string_view::npos;
  std::size_t retry = 0;
  for (std::size_t n = 0; n < name.size();) {
    if (g < glob.size() && glob[g] == '*') {
      star = ++g;
      retry = n;
    } else if (g < glob.size() && (glob[g] == '?' || glob[g] == name[n])) {
      ++g;
      ++n;
    } else if (star != std::string_view::npos) {
      g = star;
      n = ++retry;
    } else {
      return false;
    }
  }
  return glob.find_first_not_of('*', g) == std::string_view::npos;
}

std::string Counted(std::size_t count, std::string_view noun) {
  return fmt::format("{} {}{}", WithCommas(count), noun, count == 1 ? "" : "s");
}

}  // namespace editq

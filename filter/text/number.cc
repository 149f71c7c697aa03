#include "filter/text/number.h"

#include <fast_float/fast_float.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <utility>

namespace editq {
namespace {

constexpr std::string_view kMissingWords =
    "nan -nan +nan na n/a #n/a #na null none nil mm - -- --- . ? missing <na> nd unavailable "
    "unknown";
constexpr std::string_view kUnicodeMinus = "\xE2\x88\x92";

std::optional<double> ReadWithMark(std::string_view text, char mark) {
  if (text.size() > 1 && text[0] == '+' && text[1] != '-') text.remove_prefix(1);
  double value = 0;
  const auto [end, error] = fast_float::from_chars_advanced(
      text.begin(), text.end(), value, fast_float::parse_options(fast_float::general, mark));
  if (error != std::errc() || end != text.end()) return std::nullopt;
  return value;
}

std::optional<double> ReadGrouped(std::string_view text, char mark, char group) {
  const std::size_t whole = std::min(text.find(mark), text.size());
  std::string plain;
  for (std::size_t i = 0; i < text.size(); ++i) {
    const bool boundary = i > 0 && i < whole && (whole - i) % 4 == 0 && IsDigit(text[i - 1]);
    if (boundary != (text[i] == group)) return std::nullopt;
    if (!boundary) plain += text[i];
  }
  return ReadWithMark(plain, mark);
}

// Thousands may be set off by a space: plain, no-break (also in Windows-1252), narrow or thin.
std::optional<double> ReadSpaced(std::string_view text, char mark) {
  for (const std::string_view space : {" ", "\xC2\xA0", "\xA0", "\xE2\x80\xAF", "\xE2\x80\x89"}) {
    if (text.find(space) == std::string_view::npos) continue;
    std::string plain(text);
    for (std::size_t at = 0; (at = plain.find(space, at)) != std::string::npos; ++at)
      plain.replace(at, space.size(), " ");
    return ReadGrouped(plain, mark, ' ');
  }
  return std::nullopt;
}

std::optional<double> ReadStyled(std::string_view text, const NumberStyle& style) {
  if (text.ends_with(',')) return std::nullopt;
  const char other = style.mark == '.' ? ',' : '.';
  std::optional<double> number = ReadWithMark(text, style.mark);
  if (!number && style.either_mark) number = ReadWithMark(text, other);
  if (!number && style.grouped) number = ReadGrouped(text, style.mark, other);
  if (!number && style.grouped) number = ReadSpaced(text, style.mark);
  return number;
}

}  // namespace

CellKind ReadCell(std::string_view text, const NumberStyle& style, double& value) {
  value = kNoValue;
  if (text.empty()) return CellKind::kMissing;
  std::optional<double> number = ReadStyled(text, style);
  if (!number && text.starts_with(kUnicodeMinus)) {
    number = ReadStyled("-" + std::string(text.substr(kUnicodeMinus.size())), style);
  }
  if (!number) return IsOneOf(text, kMissingWords) ? CellKind::kMissing : CellKind::kText;
  if (std::isnan(*number)) return CellKind::kMissing;
  value = *number;
  return CellKind::kNumber;
}

std::optional<double> ReadNumber(std::string_view text) { return ReadWithMark(text, '.'); }

std::optional<std::int64_t> ReadScaled(std::string_view text, std::int64_t unit) {
  __extension__ using Wide = __int128;
  constexpr int kMostDigits = 22;
  const bool negative = text.starts_with('-');
  if (negative || text.starts_with('+')) text.remove_prefix(1);
  Wide count = 0;
  int digits = 0;
  int exponent = 0;
  bool in_fraction = false;
  std::size_t at = 0;
  for (; at < text.size(); ++at) {
    if (IsDigit(text[at])) {
      const bool kept = ++digits <= kMostDigits;
      if (kept) count = count * 10 + (text[at] - '0');
      exponent += (kept ? 0 : 1) - (in_fraction ? 1 : 0);
    } else if ((text[at] != '.' && text[at] != ',') || std::exchange(in_fraction, true)) {
      break;
    }
  }
  if (digits == 0) return std::nullopt;
  if (at < text.size()) {
    const std::optional<double> power =
        (text[at] | 0x20) == 'e' ? ReadNumber(text.substr(at + 1)) : std::nullopt;
    if (!power || !(std::abs(*power) < 40) || *power != std::trunc(*power)) return std::nullopt;
    exponent += static_cast<int>(*power);
  }
  count *= unit;
  for (; exponent > 0 && count <= INT64_MAX; --exponent) count *= 10;
  if (exponent < -36) return 0;
  Wide divisor = 1;
  for (; exponent < 0; ++exponent) divisor *= 10;
  if (divisor > 1) count = (count + divisor / 2) / divisor;
  if (count > INT64_MAX) return std::nullopt;
  return static_cast<std::int64_t>(negative ? -count : count);
}

Rounded RoundedToError(double value, double error) {
  constexpr double kLargestExactScale = 1e22;
  const double size = std::max(error, 1e-11 * std::abs(value));
  double scale = 1;
  while (size * scale < 100 && scale < kLargestExactScale) scale *= 10;
  if (size * scale < 100) return {value, error};
  // Adding zero turns -0 into 0.
  return {std::rint(value * scale) / scale + 0.0, std::rint(error * scale) / scale};
}

char* WriteNumber(char* out, double value) {
  if (std::isnan(value)) return out;
  const double size = std::abs(value);
  // Replacements are rounded, and a decimal of few digits that reads back is the shortest there is.
  constexpr std::int64_t kMillion = 1'000'000;
  // NOLINTNEXTLINE(bugprone-incorrect-roundings): it is positive.
  const auto count = static_cast<std::int64_t>(std::min(size, 1e8) * kMillion + 0.5);
  if (size > 0 && static_cast<double>(count) / kMillion == size) {
    if (value < 0) *out++ = '-';
    out = std::to_chars(out, out + kLongestNumber / 2, count / kMillion).ptr;
    char* end = std::to_chars(out, out + kLongestNumber / 2, kMillion + count % kMillion).ptr;
    *out = '.';
    while (end[-1] == '0') --end;
    return end == out + 1 ? out : end;
  }
  const bool plain = size == 0 || (size >= 1e-6 && size < 1e15);
  return std::to_chars(out, out + kLongestNumber, value,
                       plain ? std::chars_format::fixed : std::chars_format::scientific)
      .ptr;
}

std::string NumberText(double value) {
  std::array<char, kLongestNumber> text{};
  return {text.data(), WriteNumber(text.data(), value)};
}

}  // namespace editq

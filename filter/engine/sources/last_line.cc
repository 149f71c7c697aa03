#include "filter/engine/sources/last_line.h"

#include <fmt/core.h>

#include <algorithm>
#include <vector>

namespace editq {
namespace {

constexpr std::size_t kLinesCompared = 32;
constexpr std::size_t kFewestForLowSuspicion = 3;
// Numbers that are printed in full vary in length, and a cut so late changes little.
constexpr std::size_t kMostDecimalsMissed = 4;

struct LineShape {
  explicit LineShape(std::string_view line) {
    const auto in_word = [](char c) {
      return IsDigit(c) || IsLetter(c) || c == '.' || c == '-' || c == '+' || c == '_';
    };
    std::string_view word;
    for (const char* at = line.begin(); (at = std::find_if(at, line.end(), in_word)) != line.end();
         at = word.end()) {
      word = {at, std::find_if_not(at, line.end(), in_word)};
      ++words;
      has_digits = has_digits || IsDigit(word.front());
    }
    if (word.empty() || word.end() != line.end() || IsLetter(word.front()) || IsLetter(word.back()))
      return;
    ends_in_number = true;
    digits = static_cast<std::size_t>(std::ranges::count_if(word, IsDigit));
    decimals = word.size() - std::min(word.rfind('.'), word.size() - 1) - 1;
  }

  std::size_t words = 0;
  bool has_digits = false;
  bool ends_in_number = false;
  std::size_t digits = 0;  // Of that number.
  std::size_t decimals = 0;
};

}  // namespace

void LastLine::Add(std::string_view bytes) {
  if (bytes.size() > kKeptBytes) bytes.remove_prefix(bytes.size() - kKeptBytes);
  if (kept_.size() + bytes.size() > kKeptBytes)
    kept_.erase(0, kept_.size() + bytes.size() - kKeptBytes);
  kept_.append(bytes);
}

std::string_view LastLine::Text() const {
  const std::string_view text = Trim(kept().substr(kept_.find_last_of("\r\n") + 1));
  // Gzip, UTF-16 and proto have such bytes, and find their own cuts.
  const auto is_binary = [](char c) { return (c >= 0 && c < '\t') || c == '\x12'; };
  return text.empty() || std::ranges::any_of(kept_, is_binary) ? std::string_view() : text;
}

bool LastLine::LooksCut(Suspicion suspicion) const {
  const std::string_view text = Text();
  if (text.empty()) return false;
  if (text.starts_with('{')) return !text.ends_with('}');
  std::string_view lines(kept_.data(), text.data());
  if (kept_.size() == kKeptBytes) TakeLine(lines);
  std::vector<LineShape> shapes;
  while (!lines.empty()) {
    if (const LineShape shape(Trim(TakeLine(lines))); shape.has_digits) shapes.push_back(shape);
  }
  if (shapes.size() > kLinesCompared) shapes.erase(shapes.begin(), shapes.end() - kLinesCompared);
  const bool low = suspicion == Suspicion::kLow;
  if (shapes.size() < (low ? kFewestForLowSuspicion : 1)) return false;
  const auto usual = [&](std::size_t LineShape::*measure) {
    std::ranges::sort(shapes, {}, measure);
    return shapes[low ? 0 : shapes.size() / 4].*measure;
  };
  const LineShape last(text);
  if (last.words < usual(&LineShape::words)) return true;
  std::erase_if(shapes, [](const LineShape& shape) { return !shape.ends_in_number; });
  if (!last.ends_in_number || shapes.empty()) return false;
  const std::size_t decimals = std::min(usual(&LineShape::decimals), kMostDecimalsMissed);
  return decimals > 0 ? last.decimals < decimals : last.digits < usual(&LineShape::digits);
}

void LastLine::Doubt(Batch& batch, std::uint64_t line, InputListener& listener) const {
  if (batch.rows.empty()) return;
  const Row& row = batch.rows[batch.rows.size() - 1];
  const std::string_view text = Trim(batch.TextOf(row));
  if (text != Text()) return;
  std::string what = "it has no line end, and looks cut off";
  for (std::size_t cell = row.first_cell; cell < std::size_t{row.first_cell} + row.cell_count;
       ++cell) {
    const std::string_view value = batch.TextOf(batch.texts[cell]);
    if (value.empty() || value.end() != text.end()) continue;
    batch.values[cell] = kNoValue;
    what += fmt::format(", so {} is flagged as missing", Quoted(value));
  }
  listener.Flaw(line, what);
}

}  // namespace editq

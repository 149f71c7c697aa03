#include "filter/formats/source_memory.h"

#include <fmt/core.h>

#include <charconv>

#include "filter/text/text.h"

namespace editq {
namespace {

constexpr std::string_view kMemoryVersion = "source 1 ";
constexpr std::size_t kFixedNumbers = 4;

}  // namespace

std::string SourceMemory::Packed() const {
  std::string bytes = fmt::format("{}{} {:d} {:d} {}", kMemoryVersion, static_cast<int>(kind),
                                  provisional, byte_order_mark, last_stamp);
  for (const std::int64_t number : state) bytes += " " + std::to_string(number);
  return bytes + "\n" + text;
}

std::optional<SourceMemory> SourceMemory::Unpacked(std::string_view bytes) {
  const std::size_t end = bytes.find('\n');
  if (!bytes.starts_with(kMemoryVersion) || end == std::string_view::npos) return std::nullopt;
  std::vector<std::int64_t> numbers;
  for (const std::string& word : Split(bytes.substr(0, end).substr(kMemoryVersion.size()), ' ')) {
    const char* const word_end = word.data() + word.size();
    const auto [stop, error] = std::from_chars(word.data(), word_end, numbers.emplace_back());
    if (error != std::errc() || stop != word_end) return std::nullopt;
  }
  if (numbers.size() < kFixedNumbers || numbers[0] < 0 ||
      numbers[0] > static_cast<int>(Kind::kNmea) || numbers[3] > INT64_MAX / 2) {
    return std::nullopt;
  }
  return SourceMemory{static_cast<Kind>(numbers[0]),
                      numbers[1] != 0,
                      numbers[2] != 0,
                      numbers[3],
                      {numbers.begin() + kFixedNumbers, numbers.end()},
                      std::string(bytes.substr(end + 1))};
}

}  // namespace editq

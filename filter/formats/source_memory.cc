#include "filter/formats/source_memory.h"

#include <fmt/core.h>

#include <charconv>
#include <span>

#include "filter/text/text.h"

namespace editq {
namespace {

// It is followed by the version, the fixed numbers, those of the clock, and the decoder's state.
constexpr std::string_view kMemoryLead = "source ";
constexpr std::int64_t kMemoryVersion = 2;
constexpr std::size_t kFixedNumbers = 5;
constexpr std::size_t kClockNumbers = 3;

DateOrder DateOrderNumbered(std::int64_t number) {
  return number > 0 && number < std::ssize(kDateOrderNames) ? static_cast<DateOrder>(number)
                                                            : DateOrder::kUnknown;
}

}  // namespace

std::string SourceMemory::Packed() const {
  std::string bytes = fmt::format("{}{} {} {:d} {:d} {} {} {} {}", kMemoryLead, kMemoryVersion,
                                  static_cast<int>(kind), provisional, byte_order_mark, last_stamp,
                                  static_cast<int>(clock.order), clock.last, clock.step);
  for (const std::int64_t number : state) bytes += " " + std::to_string(number);
  return bytes + "\n" + text;
}

std::optional<SourceMemory> SourceMemory::Unpacked(std::string_view bytes) {
  const std::size_t end = bytes.find('\n');
  if (!bytes.starts_with(kMemoryLead) || end == std::string_view::npos) return std::nullopt;
  std::vector<std::int64_t> numbers;
  for (const std::string& word : Split(bytes.substr(0, end).substr(kMemoryLead.size()), ' ')) {
    const char* const word_end = word.data() + word.size();
    const auto [stop, error] = std::from_chars(word.data(), word_end, numbers.emplace_back());
    if (error != std::errc() || stop != word_end) return std::nullopt;
  }
  if (numbers.empty() || numbers[0] < 1 || numbers[0] > kMemoryVersion) return std::nullopt;
  const std::size_t clock_numbers = numbers[0] == 1 ? 0 : kClockNumbers;
  if (numbers.size() < kFixedNumbers + clock_numbers || numbers[1] < 0 ||
      numbers[1] > static_cast<int>(Kind::kNmea) || numbers[4] > INT64_MAX / 2) {
    return std::nullopt;
  }
  const std::span<const std::int64_t> rest = std::span(numbers).subspan(kFixedNumbers);
  const std::span<const std::int64_t> state = rest.subspan(clock_numbers);
  SourceMemory memory{static_cast<Kind>(numbers[1]),
                      numbers[2] != 0,
                      numbers[3] != 0,
                      numbers[4],
                      {state.begin(), state.end()},
                      std::string(bytes.substr(end + 1))};
  // Version 1 has no clock, but its decoders' states start with the same two numbers.
  if (rest.size() >= 2)
    memory.clock = {DateOrderNumbered(rest[0]), rest[1], clock_numbers > 0 ? rest[2] : 0};
  return memory;
}

std::string SourceMemory::WithClockOf(std::string_view layout, std::string_view clock) {
  const std::optional<SourceMemory> later = Unpacked(clock);
  if (!later) return std::string(layout);
  SourceMemory memory = Unpacked(layout).value_or(SourceMemory{});
  memory.clock = later->clock;
  memory.last_stamp = later->last_stamp;
  return memory.Packed();
}

}  // namespace editq

#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "filter/text/time/clock_context.h"

namespace editq {

// What a reader has learned of its source, in a form that outlasts the program. A table is kept as
// its head and a few rows, from which any release can work out the layout again.
struct SourceMemory {
  enum class Kind : std::uint8_t { kOther, kTable, kJson, kNmea };

  std::string Packed() const;
  // Empty for anything that Packed didn't write.
  static std::optional<SourceMemory> Unpacked(std::string_view bytes);
  // Packed memory with the layout of the first, and the clock and the count of rows of the second.
  static std::string WithClockOf(std::string_view layout, std::string_view clock);

  Kind kind = Kind::kOther;
  bool provisional = false;
  bool byte_order_mark = false;
  std::int64_t last_stamp = 0;
  std::vector<std::int64_t> state;  // The decoder's.
  std::string text;                 // A table's lines, or the key that tells JSON's devices apart.
  ClockContext clock{};
};

}  // namespace editq

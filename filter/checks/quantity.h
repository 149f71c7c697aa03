#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "filter/model/band.h"

namespace editq {

// How a channel behaves. The checkpoint stores these numbers.
enum class Kind : std::uint8_t {
  kLevel,
  kAmount,
  kTotal,
  kDirection,
  kSwitching,
  kFlickering,
  kState
};
inline constexpr std::array<std::string_view, 7> kKindNames{
    "level", "amount", "total", "direction", "switching", "flickering", "state"};

// An entry of the catalogue, as it applies to one channel: in that channel's unit or, where that
// isn't known, in all the likely ones at once. configs/quantities.toml explains the fields.
struct Quantity {
  std::string name;
  std::string unit;  // Empty if it isn't known.
  std::string source;
  std::optional<Kind> kind;
  Band range;
  double floor = -Band::kOpen;
  std::vector<double> rests;
  double longest_rest_seconds = Band::kOpen;
  double storm = Band::kOpen;
  double scale = 1;  // Of a known unit, against the entry's first.
};

}  // namespace editq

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

// Channels of one row that are on the same instrument share its faults.
enum class Instrument : std::uint8_t { kNone, kSonde, kMast };
inline constexpr std::array<std::string_view, 3> kInstrumentNames{"none", "sonde", "mast"};
// What a probe is to the others on a sonde.
enum class Role : std::uint8_t { kNone, kThermometer, kDepth };
inline constexpr std::array<std::string_view, 3> kRoleNames{"none", "thermometer", "depth"};

// An entry of the catalogue, as it applies to one channel: in that channel's unit or, where that
// isn't known, in all the likely ones at once. configs/quantities.toml explains the fields.
struct Quantity {
  std::string name;
  std::string unit;  // Empty if it isn't known.
  std::string source;
  std::optional<Kind> kind;
  Band range;
  Band possible{1, 0};
  Band plausible;
  Band typical;
  double floor = -Band::kOpen;
  std::vector<double> rests;
  double longest_rest_seconds = Band::kOpen;
  double storm = Band::kOpen;
  double swing = Band::kOpen;
  double downpour = Band::kOpen;
  double collapse = 0;
  double freezing = -Band::kOpen;
  bool ices = false;
  Instrument instrument = Instrument::kNone;
  Role role = Role::kNone;
  double scale = 1;  // Of a known unit, against the entry's first.
};

}  // namespace editq

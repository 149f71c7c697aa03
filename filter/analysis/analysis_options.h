#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <vector>

#include "editq/leverage.h"
#include "editq/regression.h"
#include "editq/tank.h"
#include "filter/model/batch.h"

namespace editq {

enum class AnalysisKind : std::uint8_t { kRegress, kLeverage, kTank };
inline constexpr std::array<std::string_view, 3> kAnalysisNames{"regress", "leverage", "tank"};

// How rows accumulate. `length` and `step` are rows or, if `timed`, nanoseconds.
struct WindowOptions {
  bool timed = false;
  std::int64_t length = 0;
  std::int64_t step = 0;
  Nanoseconds tolerance = 0;  // Samples this near in time belong to one row.
  std::size_t max_rows = 100'000;
};

// One analysis, of a file or of live windows.
struct AnalysisOptions {
  // The channels that make a row: x and then y, or the reading and the volume.
  std::vector<std::string> Channels() const {
    if (kind == AnalysisKind::kTank) return {reading, volume};
    std::vector<std::string> channels = x;
    if (!y.empty()) channels.push_back(y);
    return channels;
  }

  std::string name;
  AnalysisKind kind = AnalysisKind::kRegress;
  std::vector<std::string> x;
  std::string y;
  std::string reading = "reading";
  std::string volume = "volume";
  RegressionOptions regression;
  LeverageOptions leverage;
  TankOptions tank;
  WindowOptions window;
};

// A channel of volumes, made from one of levels.
struct VolumeOptions {
  std::string level;
  std::string name;
  std::vector<TankLine> calibration;
};

}  // namespace editq

// A saved tank calibration: a TOML file with a version. docs/analyses.md describes it.
#pragma once

#include <string>
#include <vector>

#include "editq/tank.h"
#include "filter/model/value.h"

namespace editq {

inline constexpr std::size_t kCalibrationVersion = 1;

std::string CalibrationText(const std::vector<TankLine>& lines);

// Throws UsageError, naming the line.
std::vector<TankLine> ReadCalibration(const Value& document);

}  // namespace editq

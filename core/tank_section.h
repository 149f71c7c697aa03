#pragma once

#include <string>

#include "editq/tank.h"

namespace editq {

inline constexpr std::size_t kFewestTankPoints = 3;

// The line between two points, with the variances that it has as the mean of so many runs.
TankLine LineThrough(TankPoint first, TankPoint last, double residual_variance,
                     std::size_t degrees_of_freedom, std::size_t runs);

// One sampling of one section of one run.
SectionFit FitSection(const TankRun& run, TankSection section, std::size_t stride,
                      std::size_t start, const TankOptions& options);

// A number for a message.
std::string Shown(double value);

}  // namespace editq

#include "core/resolution.h"

#include <algorithm>
#include <array>
#include <cmath>

namespace editq {

double GridOf(std::span<const double> values, double finest) {
  constexpr std::array<double, 13> kCountsPerUnit{1,   10,  16,  32,  64,  1e2, 1e3,
                                                  1e4, 1e5, 1e6, 1e7, 1e8, 1e9};
  for (const double counts : kCountsPerUnit) {
    if (counts * finest > 1) break;
    const bool holds = std::ranges::all_of(values, [counts](double value) {
      const double scaled = value * counts;
      return std::abs(scaled - std::rint(scaled)) <= 1e-15 * std::abs(scaled);
    });
    if (holds) return 1 / counts;
  }
  return 0;
}

void StepMemory::Observe(double smallest) {
  constexpr double kTolerance = 0.1;
  constexpr int kPatience = 64;
  if (std::isinf(smallest)) return;
  if (std::abs(smallest - step) <= kTolerance * step) {
    sightings = std::min(sightings + 1, kSightingsNeeded);
    absences = 0;
  } else if (step == 0 || smallest < step || ++absences > kPatience) {
    *this = {smallest, 1, 0};
  }
}

}  // namespace editq

#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "filter/model/band.h"
#include "filter/model/batch.h"

namespace editq {

// What one channel's data suggest about it. Faults are left out first: sentinels, values far from
// all the others, and spikes.
struct Profile {
  struct Sentinel {
    double value;
    std::size_t count;
  };

  std::size_t samples = 0;  // That are present.
  std::size_t good = 0;
  std::vector<Sentinel> sentinels;
  // The rest needs enough good samples.
  bool circular = false;
  std::size_t wraps = 0;  // Steps across north.
  double interval_seconds = 0;
  double resolution = 0;
  Band bulk;                    // Holds 99% of the good samples.
  double fast_rate = 0;         // Per second: 99.5% of changes are slower.
  double long_run_seconds = 0;  // 99% of runs of equal values are shorter.
  double share_unchanged = 0;
  // How much a quadratic over 31 points leaves, and one over 61, as multiples of the noise.
  std::optional<double> misfit_31;
  std::optional<double> misfit_61;
};

inline constexpr std::size_t kFewestToProfile = 50;

// NaN values are missing.
Profile ProfileOf(const std::string& name, std::span<const Nanoseconds> times,
                  std::span<const double> values);

}  // namespace editq

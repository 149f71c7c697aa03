// Leverage points and leverage groups (Coleman, NBER 195, 1977).
//
// The hat matrix shows single points that pull on a fit, but points that lie together mask one
// another. The Data Point Algorithm centres and scales the columns to z, and measures from point i
// to point j along i's own direction: d(i, j) = (|z_i|^2 - z_i . z_j) / |z_i|. Point j outdistances
// i if d <= 0. A point that few outdistance heads the group of those within a cutoff of it.
#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "editq/data_error.h"
#include "editq/progress.h"
#include "editq/variable.h"

namespace editq {

struct LeverageOptions {
  // Points that at most this many others outdistance can head a group.
  std::size_t depth = 1;
  // If unset, a head has a group only where its distances show a clear gap.
  std::optional<double> cutoff;
};

struct ResidualDiagnostics {
  double residual = 0;
  double share = 0;  // r^2 / SSR.
  // By the fit's own sigma, and by that of the fit without the point. Unset where they don't exist.
  std::optional<double> studentised;
  std::optional<double> externally_studentised;
  double augmented_hat = 0;  // h + r^2 / SSR.
};

struct LeveragePoint {
  double hat = 0;
  double norm = 0;
  // A point at the centroid has no direction, and so neither of these.
  std::optional<double> density;
  std::optional<std::size_t> outdistanced_by;
  std::optional<ResidualDiagnostics> diagnostics;  // If y was given.
};

struct LeverageGroup {
  std::size_t head = 0;
  std::vector<std::size_t> members;  // Besides the head.
  double radius = 0;                 // The distance of the farthest member,
  std::optional<double> next;        // and of the nearest point that isn't one.
};

struct LeverageResult {
  std::vector<std::string> constant_columns;  // Left out.
  double hat_limit = 0;                       // 2 p / n, with the intercept among the p.
  std::vector<std::size_t> leverage_points;   // Above that limit, highest first.
  std::vector<LeveragePoint> points;
  std::vector<LeverageGroup> groups;
};

// `y` may be null. Time grows with the square of the rows, and memory in proportion to them.
// Throws DataError for too few rows, or for collinear columns, which it names.
LeverageResult FindLeverage(std::span<const Variable> columns, const Variable* y,
                            const LeverageOptions& options = {});
LeverageResult FindLeverage(std::span<const Variable> columns, const Variable* y,
                            const LeverageOptions& options, const Progress& progress);

// d(from, j) for every j. Throws DataError if that point lies at the centroid.
std::vector<double> NormalDistances(std::span<const Variable> columns, std::size_t from);

}  // namespace editq

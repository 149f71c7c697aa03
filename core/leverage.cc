#include "editq/leverage.h"

#include <Eigen/Core>
#include <algorithm>
#include <array>
#include <cmath>

#include "core/least_squares.h"

namespace editq {
namespace {

using Eigen::Index;

// All the distances would fill n^2 values, so they are made and used one tile at a time.
constexpr Index kTileRows = 1024;
constexpr Index kTileColumns = 64;
constexpr double kDensityFloor = 1e-6;
// Scaled points lie within 0.5 of the centroid. Less than this is rounding error, as between twins.
constexpr double kNothing = 1e-13;

// A clear gap is wider than the group before it, and at least this share of the head's norm.
constexpr double kClearGapShare = 0.25;
constexpr std::size_t kBins = 32;

// A point with a hat this near 1 fixes its own fitted value, and has no residual to studentise.
constexpr double kRounding = 1e-12;

ResidualDiagnostics Diagnose(double residual, double hat, double squares, double freedom) {
  ResidualDiagnostics diagnostics;
  diagnostics.augmented_hat = hat;
  if (squares == 0) return diagnostics;
  diagnostics.residual = residual;
  diagnostics.share = residual * residual / squares;
  diagnostics.augmented_hat += diagnostics.share;
  if (1 - hat < kRounding) return diagnostics;
  const double own_squares = residual * residual / (1 - hat);
  diagnostics.studentised = residual / std::sqrt((1 - hat) * squares / freedom);
  if (freedom > 1 && squares - own_squares > kRounding * squares) {
    diagnostics.externally_studentised =
        residual / std::sqrt((1 - hat) * (squares - own_squares) / (freedom - 1));
  }
  return diagnostics;
}

bool IsConstant(const Variable& column) {
  return std::ranges::adjacent_find(column.values, std::ranges::not_equal_to()) ==
         column.values.end();
}

// One row for each point.
Eigen::MatrixXd Scaled(std::span<const Variable> columns) {
  const auto varying =
      static_cast<Index>(columns.size()) - std::ranges::count_if(columns, IsConstant);
  if (varying == 0) throw DataError("every column is constant");
  Eigen::MatrixXd z(static_cast<Index>(columns[0].values.size()), varying);
  Index next = 0;
  for (const Variable& column : columns) {
    if (column.values.size() != columns[0].values.size())
      throw DataError("the columns differ in length");
    if (IsConstant(column)) continue;
    Eigen::Map<Eigen::ArrayXd> scaled(&z(0, next++), z.rows());
    scaled = Eigen::Map<const Eigen::ArrayXd>(column.values.data(), z.rows()) - column.values[0];
    scaled -= scaled.mean();
    scaled /= scaled.abs().maxCoeff() * 2 * std::sqrt(static_cast<double>(varying));
  }
  return z;
}

std::vector<double> DistancesFrom(const Eigen::MatrixXd& z, Index from) {
  const double norm = z.row(from).norm();
  std::vector<double> distances(static_cast<std::size_t>(z.rows()));
  Eigen::Map<Eigen::VectorXd> along(distances.data(), z.rows());
  along.noalias() = z * (z.row(from).transpose() / norm);
  for (double& distance : distances)
    distance = std::abs(norm - distance) <= kNothing ? 0 : norm - distance;
  return distances;
}

// Those from `from` on, at most kTileColumns of them.
void MeasurePoints(const Eigen::MatrixXd& z, Index from, Index count,
                   std::vector<LeveragePoint>& points) {
  const Eigen::VectorXd norms = z.middleRows(from, count).rowwise().norm();
  Eigen::MatrixXd directions = z.middleRows(from, count).transpose();
  for (Index k = 0; k < count; ++k) directions.col(k) /= std::max(norms[k], kNothing);
  std::array<double, kTileColumns> density{};
  std::array<Index, kTileColumns> beyond{};
  Eigen::MatrixXd tile;
  for (Index to = 0; to < z.rows(); to += kTileRows) {
    tile.noalias() = z.middleRows(to, std::min(kTileRows, z.rows() - to)) * directions;
    for (Index k = 0; k < count; ++k) {
      const Index self = from + k - to;
      if (self >= 0 && self < tile.rows()) tile(self, k) = -HUGE_VAL;
      const auto distance = norms[k] - Eigen::Map<const Eigen::ArrayXd>(&tile(0, k), tile.rows());
      density[static_cast<std::size_t>(k)] += (distance.abs() + kDensityFloor).inverse().sum();
      if (distance.minCoeff() <= kNothing)
        beyond[static_cast<std::size_t>(k)] += (distance <= kNothing).count();
    }
  }
  for (Index k = 0; k < count; ++k) {
    LeveragePoint& point = points[static_cast<std::size_t>(from + k)];
    if (norms[k] <= kNothing) continue;
    point.norm = norms[k];
    point.density = density[static_cast<std::size_t>(k)];
    point.outdistanced_by = static_cast<std::size_t>(beyond[static_cast<std::size_t>(k)]);
  }
}

// The report has a person look for a break in the sorted distances. This takes the widest gap that
// leaves at most half the points in the group. A clear gap is wider than a bin, so no sort is
// needed.
std::optional<double> FindCutoff(const std::vector<double>& distances, double norm) {
  struct Bin {
    double least = HUGE_VAL;
    double most = 0;
    std::size_t count = 0;
  };
  std::array<Bin, kBins + 1> bins;
  for (const double distance : distances) {
    const double size = std::abs(distance);
    Bin& bin = bins[static_cast<std::size_t>(std::min(size / norm, 1.0) * kBins)];
    bin = {std::min(bin.least, size), std::max(bin.most, size), bin.count + 1};
  }
  double widest = 0;
  double radius = 0;
  double reached = 0;
  std::size_t inside = 0;
  for (const Bin& bin : bins) {
    if (bin.count == 0) continue;
    if (2 * inside > distances.size()) break;
    if (bin.least - reached > widest) {
      widest = bin.least - reached;
      radius = reached;
    }
    reached = bin.most;
    inside += bin.count;
  }
  if (widest <= radius || widest < kClearGapShare * norm) return std::nullopt;
  return radius;
}

void AddGroupOf(std::size_t head, const Eigen::MatrixXd& z, const LeverageOptions& options,
                LeverageResult& result) {
  const LeveragePoint& point = result.points[head];
  if (!point.outdistanced_by || *point.outdistanced_by > options.depth) return;
  const std::vector<double> distances = DistancesFrom(z, static_cast<Index>(head));
  const std::optional<double> cutoff =
      options.cutoff ? options.cutoff : FindCutoff(distances, point.norm);
  if (!cutoff) return;
  LeverageGroup group;
  group.head = head;
  for (std::size_t j = 0; j < distances.size(); ++j) {
    const double size = std::abs(distances[j]);
    if (size > *cutoff) {
      group.next = std::min(group.next.value_or(size), size);
    } else if (j != head) {
      group.members.push_back(j);
      group.radius = std::max(group.radius, size);
    }
  }
  if (!group.members.empty()) result.groups.push_back(std::move(group));
}

// The Data Point Algorithm: fills in the points' norms, densities, outdistancers and groups.
void FindGroups(std::span<const Variable> columns, const LeverageOptions& options,
                const Progress& progress, LeverageResult& result) {
  const Eigen::MatrixXd z = Scaled(columns);
  for (Index from = 0; from < z.rows(); from += kTileColumns) {
    if (progress) progress(static_cast<double>(from) / static_cast<double>(z.rows()));
    const Index count = std::min(kTileColumns, z.rows() - from);
    MeasurePoints(z, from, count, result.points);
    for (Index head = from; head < from + count; ++head)
      AddGroupOf(static_cast<std::size_t>(head), z, options, result);
  }
}

}  // namespace

LeverageResult FindLeverage(std::span<const Variable> columns, const Variable* y,
                            const LeverageOptions& options) {
  return FindLeverage(columns, y, options, {});
}

LeverageResult FindLeverage(std::span<const Variable> columns, const Variable* y,
                            const LeverageOptions& options, const Progress& progress) {
  if (columns.empty()) throw DataError("there is no column");
  if (!(options.cutoff.value_or(0) >= 0)) throw DataError("the cutoff must not be negative");
  const std::size_t rows = columns[0].values.size();
  LeverageResult result;
  std::vector<Variable> varying;
  std::vector<std::string> names(1);
  for (const Variable& column : columns) {
    const bool constant = rows > 1 && IsConstant(column);
    (constant ? result.constant_columns : names).push_back(column.name);
    if (!constant) varying.push_back(column);
  }
  const std::size_t p = names.size();
  if (rows <= p) {
    throw DataError("too few rows: " + std::to_string(p - 1) + " columns and an intercept need " +
                    std::to_string(p + 1) + ", and there are " + std::to_string(rows));
  }
  if (varying.empty()) throw DataError("every column is constant");

  const Triangle r = FactorDesign(varying, 1, y);
  RequireIndependent(r, names, true);
  const std::vector<Wide> coefficients = y != nullptr ? r.Explain(p) : std::vector<Wide>(p);
  const double squares =
      y == nullptr || IsExplained(r, p, p) ? 0 : static_cast<double>(r(p, p) * r(p, p));
  result.hat_limit = 2 * static_cast<double>(p) / static_cast<double>(rows);
  std::vector<Wide> row(p);
  for (std::size_t i = 0; i < rows; ++i) {
    Wide fitted = 0;
    for (std::size_t k = 0; k < p; ++k) {
      row[k] = k == 0 ? 1 : varying[k - 1].values[i];
      fitted += row[k] * coefficients[k];
    }
    LeveragePoint& point = result.points.emplace_back();
    point.hat = std::min(1.0, static_cast<double>(r.InverseForm(row)));
    if (point.hat > result.hat_limit * (1 + kRounding)) result.leverage_points.push_back(i);
    if (y == nullptr) continue;
    point.diagnostics = Diagnose(static_cast<double>(y->values[i] - fitted), point.hat, squares,
                                 static_cast<double>(rows - p));
  }
  std::ranges::stable_sort(result.leverage_points, std::greater(),
                           [&](std::size_t i) { return result.points[i].hat; });
  FindGroups(varying, options, progress, result);
  return result;
}

std::vector<double> NormalDistances(std::span<const Variable> columns, std::size_t from) {
  const Eigen::MatrixXd z = Scaled(columns);
  if (from >= columns[0].values.size()) throw DataError("there is no such point");
  if (z.row(static_cast<Index>(from)).norm() <= kNothing)
    throw DataError("the point lies at the centroid, and so has no direction");
  return DistancesFrom(z, static_cast<Index>(from));
}

}  // namespace editq

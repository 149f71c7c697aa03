#include "editq/leverage.h"

#include <algorithm>
#include <cmath>

#include "core/data_points.h"
#include "core/least_squares.h"

namespace editq {
namespace {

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

}  // namespace

LeverageResult FindLeverage(std::span<const Variable> columns, const Variable* y,
                            const LeverageOptions& options) {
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
  FindGroups(varying, options, result);
  return result;
}

}  // namespace editq

#include "editq/regression.h"

#include <algorithm>
#include <cmath>

#include "core/least_squares.h"

namespace editq {
namespace {

double Root(Wide value) { return static_cast<double>(std::sqrt(std::max<Wide>(value, 0))); }

// One equation, from a factor whose last column is y. The report inverts the normal equations once
// for each predictor left out; here the same sums of squares come from the factor.
RegressionStep Solve(const Triangle& r, std::span<const std::string> names, bool intercept,
                     std::size_t rows) {
  const std::size_t first = intercept ? 1 : 0;
  const std::size_t y = r.size() - 1;
  const Wide total = r.Product(y, y, first);
  const Wide unexplained = r(y, y) * r(y, y);
  Wide explained = 0;
  for (std::size_t i = first; i < y; ++i) explained += r(i, y) * r(i, y);

  RegressionStep step;
  step.degrees_of_freedom = rows - y;
  const Wide variance = unexplained / static_cast<Wide>(step.degrees_of_freedom);
  step.multiple_correlation = Root(explained / total);
  step.residual_sd = Root(variance);
  const std::vector<Wide> coefficients = r.Explain(y);
  std::vector<Wide> unit(y);
  Wide least_loss = 0;
  for (std::size_t i = 0; i < y; ++i) {
    std::ranges::fill(unit, 0);
    unit[i] = 1;
    const Wide inverse = r.InverseForm(unit, i);
    if (i < first) {
      step.intercept = static_cast<double>(coefficients[i]);
      step.intercept_standard_error = Root(variance * inverse);
      continue;
    }
    // What the residual sum of squares would grow by without this term.
    const Wide loss = y == first + 1 ? explained : coefficients[i] * coefficients[i] / inverse;
    if (i == first || loss < least_loss) {
      least_loss = loss;
      step.weakest = i - first;
    }
    // In an exact fit, an idle term's loss and the residual are both rounding error.
    const bool idle = loss <= 1e-28L * total;
    step.terms.push_back({names[i], static_cast<double>(coefficients[i]), Root(variance * inverse),
                          Root((explained - loss) / total),
                          idle ? 0 : Root(loss / (loss + unexplained))});
  }
  return step;
}

void Describe(const Triangle& r, std::span<const double> y, RegressionResult& result) {
  const std::size_t last = r.size() - 1;
  const Wide squares = r.Product(last, last, 1);
  result.mean = static_cast<double>(r(0, last) / r(0, 0));
  result.sd = Root(squares / static_cast<Wide>(y.size()));
  const auto [least, most] = std::ranges::minmax(y);
  result.minimum = least;
  result.maximum = most;
  result.binary = std::ranges::all_of(y, [](double value) { return value == 0 || value == 1; });
  for (std::size_t i = 1; i < last; ++i) {
    const bool constant = IsExplained(r, i, 1) || IsExplained(r, last, 1);
    result.simple_correlations.push_back(
        constant
            ? 0
            : static_cast<double>(r.Product(i, last, 1) / std::sqrt(r.Product(i, i, 1) * squares)));
  }
}

}  // namespace

double PartialCorrelation(double with, double without) {
  return Root(1 - (1 - with * with) / (1 - without * without));
}

RegressionResult Regress(std::span<const Variable> predictors, const Variable& y,
                         const RegressionOptions& options) {
  return Regress(predictors, y, options, {});
}

RegressionResult Regress(std::span<const Variable> predictors, const Variable& y,
                         const RegressionOptions& options, const Progress& progress) {
  if (predictors.empty() || options.degree == 0) throw DataError("there is no predictor");
  const std::size_t rows = y.values.size();
  const std::size_t unknowns = predictors.size() * options.degree + (options.intercept ? 1 : 0);
  if (rows <= unknowns || rows <= options.degree) {
    throw DataError("too few rows: " + std::to_string(unknowns) +
                    " coefficients and their errors need " + std::to_string(unknowns + 1) +
                    ", and there are " + std::to_string(rows));
  }
  std::vector<std::string> names(options.intercept ? 1 : 0);
  for (const Variable& predictor : predictors) {
    for (std::size_t power = 1; power <= options.degree; ++power) {
      names.push_back(power == 1 ? predictor.name : predictor.name + "^" + std::to_string(power));
    }
  }

  Triangle r = FactorDesign(predictors, options.degree, &y);
  RegressionResult result;
  Describe(r, y.values, result);
  if (!options.intercept) r = r.Without(0);
  const std::size_t first = options.intercept ? 1 : 0;
  if (IsExplained(r, r.size() - 1, first))
    throw DataError("y, '" + y.name + "', is constant: there is nothing to explain");
  RequireIndependent(r, names, options.intercept);
  for (;;) {
    const RegressionStep& step =
        result.steps.emplace_back(Solve(r, names, options.intercept, rows));
    if (!options.screen || step.terms.size() == 1) return result;
    r = r.Without(first + step.weakest);
    names.erase(names.begin() + static_cast<std::ptrdiff_t>(first + step.weakest));
    if (progress)
      progress(1 - std::pow(static_cast<double>(names.size()) / static_cast<double>(unknowns), 4));
  }
}

}  // namespace editq

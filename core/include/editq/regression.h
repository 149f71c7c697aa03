// REGRS (Stone, NWS ERCP-31, 1985): multiple regression, screened by backward elimination.
//
// Each step finds, for every predictor, the multiple correlation R_i without it and the partial
// correlation sqrt(1 - (1 - R^2) / (1 - R_i^2)), and drops the predictor whose is lowest.
#pragma once

#include <cstddef>
#include <span>
#include <string>
#include <vector>

#include "editq/data_error.h"
#include "editq/progress.h"
#include "editq/variable.h"

namespace editq {

struct RegressionOptions {
  // Each predictor enters with its powers up to this, named like "x^2".
  std::size_t degree = 1;
  // Without an intercept, correlations are measured about zero rather than the mean.
  bool intercept = true;
  // Whether to go on from the full equation, down to one predictor.
  bool screen = true;
};

struct RegressionTerm {
  std::string name;
  double coefficient = 0;
  double standard_error = 0;
  double correlation_without = 0;
  double partial_correlation = 0;
};

struct RegressionStep {
  double multiple_correlation = 0;
  double intercept = 0;
  double intercept_standard_error = 0;
  double residual_sd = 0;
  std::size_t degrees_of_freedom = 0;
  std::vector<RegressionTerm> terms;
  std::size_t weakest = 0;  // The term that the next step leaves out.
};

struct RegressionResult {
  // Of y. The standard deviation's divisor is the number of rows, as in the report.
  double mean = 0;
  double sd = 0;
  double minimum = 0;
  double maximum = 0;
  // With y, for each term of the first step; 0 for a constant. Point-biserial if y is 0 or 1.
  std::vector<double> simple_correlations;
  bool binary = false;
  std::vector<RegressionStep> steps;
};

// Reads the data once. Throws DataError for too few rows, a constant y, or predictors that are
// constant or collinear, which it names.
RegressionResult Regress(std::span<const Variable> predictors, const Variable& y,
                         const RegressionOptions& options = {});
// Screening takes long with hundreds of predictors: its time grows with their fourth power.
RegressionResult Regress(std::span<const Variable> predictors, const Variable& y,
                         const RegressionOptions& options, const Progress& progress);

// The partial correlation of a predictor, from the multiple correlations with and without it.
double PartialCorrelation(double with, double without);

}  // namespace editq

// The extreme studentised deviate (ESD) test for several outliers in a normal sample.
//
// Step i sets aside the value farthest from the mean of those left; its statistic is that distance
// in sample standard deviations. The outliers are the first h values, h being the last step whose
// statistic reaches its critical value, so that one outlier can't mask another.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "editq/data_error.h"

namespace editq {

enum class EsdMethod {
  kSod,     // NASA's SOD: fitted 5% critical values, for at most 100 values.
  kRosner,  // Rosner (1983): from Student's t, for any size and level.
};

struct EsdOptions {
  EsdMethod method = EsdMethod::kRosner;
  // The number of steps, k. With 0, SOD searches for k and Rosner's test takes round(sqrt(N)),
  // but at least 10 where that is under half the sample.
  std::size_t max_outliers = 0;
  double alpha = 0.05;
};

struct EsdStep {
  std::size_t index = 0;
  double value = 0;
  double mean = 0;
  double sd = 0;
  double statistic = 0;
  double critical = 0;
};

struct EsdResult {
  std::vector<std::size_t> k_tried;
  std::vector<EsdStep> steps;     // For the last k. Fewer than k if the rest are all equal.
  std::size_t outlier_count = 0;  // The outliers are the first this many steps.
};

// The critical value of `step` (from 1) in a sample of n.
double SodCriticalValue(std::size_t n, std::size_t k, std::size_t step);
double RosnerCriticalValue(std::size_t n, std::size_t step, double alpha);

// Throws DataError for fewer than three values, a value that isn't finite, or options outside the
// method's range.
EsdResult FindOutliers(std::span<const double> values, const EsdOptions& options = {});

}  // namespace editq

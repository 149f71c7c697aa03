#include "editq/esd.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <string>

#include "core/distributions.h"
#include "core/editor.h"
#include "core/esd_screen.h"
#include "core/long_esd.h"

namespace editq {
namespace {

constexpr double kSodAlpha = 0.05;
constexpr std::size_t kSodMostSteps = 19;
constexpr std::size_t kCachedTables = 256;
// Above this size, which SOD never has, a pass for each step would be slow.
constexpr std::size_t kLongSample = 2000;

std::size_t RoundedRoot(std::size_t n) {
  return static_cast<std::size_t>(std::lround(std::sqrt(static_cast<double>(n))));
}

void Validate(std::span<const double> values, const EsdOptions& options) {
  const std::size_t n = values.size();
  if (n < 3) {
    throw DataError("too few rows: the test needs 3 values, and there are " + std::to_string(n));
  }
  if (!std::ranges::all_of(values, [](double v) { return std::abs(v) <= kLargestCredible; })) {
    throw DataError("a value is not a number, or is beyond 1e150");
  }
  if (const std::string problem = EsdProblem(n, options); !problem.empty())
    throw DataError(problem);
}

}  // namespace

std::size_t MostSteps(std::size_t n, EsdMethod method) {
  return method == EsdMethod::kSod ? std::min(kSodMostSteps, n / 2) : n - 2;
}

std::string EsdProblem(std::size_t n, const EsdOptions& options) {
  if (!(options.alpha > 0 && options.alpha < 1)) return "alpha must lie between 0 and 1";
  if (options.method == EsdMethod::kSod && (n > kSodLargestSample || options.alpha != kSodAlpha)) {
    return "SOD's critical values hold for alpha 0.05 and at most 100 values (there are " +
           std::to_string(n) + "): use the method rosner";
  }
  const std::size_t most = MostSteps(n, options.method);
  if (options.max_outliers <= most) return {};
  return "max outliers is " + std::to_string(options.max_outliers) + ", but " + std::to_string(n) +
         " values allow this method at most " + std::to_string(most);
}

double RosnerCriticalValue(std::size_t n, std::size_t step, double alpha) {
  const auto left = static_cast<double>(n - step + 1);
  const double t = StudentUpperQuantile(alpha / (2 * left), left - 2);
  return (left - 1) / std::sqrt(((left - 2) / (t * t) + 1) * left);
}

double SodCriticalValue(std::size_t n, std::size_t k, std::size_t step) {
  // The fitted formula is poor for a single step, where Grubbs's value is exact.
  if (k == 1) return RosnerCriticalValue(n, 1, kSodAlpha);
  const auto steps = static_cast<double>(k);
  const auto i = static_cast<double>(step);
  const double log_k = std::log(steps);
  const double a_first = 1.5302 + 0.6939 * log_k;
  const double a_last = 2.425 - 1.213 * std::exp(-0.3043 * steps);
  const double b_first = 0.491 - 0.1429 * log_k;
  const double b_last = 0.491 - 0.2261 * log_k * (2 - std::exp(0.000532 * steps * steps));
  double g = std::exp(-std::exp(0.95268 - 0.85333 * i));
  if (step == 1) g = 0;
  if (step == k) g = 1;
  const double t = std::sqrt((i - 1) / (steps - 1));
  const double room = static_cast<double>(n) / 2 - steps;
  return g * a_last + (1 - g) * a_first +
         (t * b_last + (1 - t) * b_first) * (room > 0 ? std::log(room) : 0);
}

const std::vector<double>& EsdScreen::CriticalValues(std::size_t k) {
  if (critical_.size() > kCachedTables) critical_.clear();
  std::vector<double>& values = critical_[{options_.method, size_, k, options_.alpha}];
  for (std::size_t step = values.size() + 1; step <= k; ++step) {
    values.push_back(options_.method == EsdMethod::kSod
                         ? SodCriticalValue(size_, k, step)
                         : RosnerCriticalValue(size_, step, options_.alpha));
  }
  return values;
}

void EsdScreen::TakeStep() {
  const auto n = static_cast<double>(left_.size());
  const double origin = left_.front();
  double sum = 0;
  for (const double value : left_) sum += value - origin;
  const double offset = sum / n;
  double squares = 0;
  double distance = 0;
  std::size_t farthest = 0;
  for (std::size_t i = 0; i < left_.size(); ++i) {
    const double deviation = std::abs((left_[i] - origin) - offset);
    squares += deviation * deviation;
    if (deviation > distance) {
      distance = deviation;
      farthest = i;
    }
  }
  const double sd = std::sqrt(squares / (n - 1));
  rest_are_equal_ = !(sd > 0);
  if (rest_are_equal_) return;
  steps_.push_back({index_[farthest], left_[farthest], origin + offset, sd, distance / sd, 0});
  left_.erase(left_.begin() + static_cast<std::ptrdiff_t>(farthest));
  index_.erase(index_.begin() + static_cast<std::ptrdiff_t>(farthest));
}

std::size_t EsdScreen::Test(std::size_t k) {
  if (size_ > kLongSample) {
    steps_ = StepsOfLongSample(left_, k);
  } else {
    while (steps_.size() < k && !rest_are_equal_) TakeStep();
  }
  const std::vector<double>& critical = CriticalValues(k);
  result_.k_tried.push_back(k);
  result_.steps.clear();
  std::size_t significant = 0;
  for (std::size_t i = 0; i < std::min(k, steps_.size()); ++i) {
    result_.steps.push_back(steps_[i]);
    result_.steps[i].critical = critical[i];
    if (steps_[i].statistic >= critical[i]) significant = i + 1;
  }
  return significant;
}

std::size_t EsdScreen::SearchForK() {
  const std::size_t most = MostSteps(size_, EsdMethod::kSod);
  std::size_t k = std::min(RoundedRoot(size_), most);
  std::size_t found = Test(k);
  if (found == 0) {
    while (found == 0 && k > 1) found = Test(--k);
    return found;
  }
  while (found == k && k < most) {
    ++k;
    found = std::max(Test(k), k - 1);
  }
  return found;
}

const EsdResult& EsdScreen::Run(std::span<const double> values, const EsdOptions& options) {
  options_ = options;
  size_ = values.size();
  left_.assign(values.begin(), values.end());
  index_.resize(size_);
  std::iota(index_.begin(), index_.end(), std::size_t{0});
  steps_.clear();
  rest_are_equal_ = false;
  result_.k_tried.clear();
  if (options.max_outliers > 0) {
    result_.outlier_count = Test(options.max_outliers);
  } else if (options.method == EsdMethod::kSod) {
    result_.outlier_count = SearchForK();
  } else {
    const std::size_t usual = size_ > 20 ? 10 : 1;
    result_.outlier_count = Test(std::min(std::max(RoundedRoot(size_), usual), (size_ - 1) / 2));
  }
  return result_;
}

EsdResult FindOutliers(std::span<const double> values, const EsdOptions& options) {
  Validate(values, options);
  return EsdScreen().Run(values, options);
}

}  // namespace editq

#include "core/editor.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <sstream>

#include "core/long_edit.h"

namespace editq {
namespace {

constexpr std::size_t kMostPointsToRefit = 2000;

template <typename T>
void EraseAt(std::vector<T>& values, std::size_t i) {
  values.erase(values.begin() + static_cast<std::ptrdiff_t>(i));
}

void CheckLimit(const EditOptions& options, std::size_t points) {
  const double reachable = std::sqrt(static_cast<double>(points - 3));
  if (options.max_rejections == 0 || (options.limit > 0 && options.limit <= reachable)) return;
  std::ostringstream message;
  message << "limit is " << options.limit
          << ", but must be above 0 and at most sqrt(L - 3) = " << reachable << ": none of "
          << points << " points can lie farther from the fit";
  throw DataError(message.str());
}

}  // namespace

bool Editor::MustStop(std::size_t accepted, std::size_t max_rejections) {
  const std::optional<EditStop> cause =
      CauseToStop(result_.fit.sigma(), result_.rejected.size(), accepted, max_rejections);
  if (cause) result_.stop = *cause;
  return cause.has_value();
}

bool Editor::Scan(double limit, std::size_t max_rejections) {
  for (std::size_t i = 0; i < x_.size();) {
    const double deviation = std::abs(y_[i] - result_.fit.At(x_[i])) / result_.fit.sigma();
    result_.largest_deviation = std::max(result_.largest_deviation, deviation);
    if (!(deviation > limit)) {
      ++i;
      continue;
    }
    result_.rejected.push_back(index_[i]);
    EraseAt(x_, i);
    EraseAt(y_, i);
    EraseAt(index_, i);
    // The report subtracts the point from its running sums. A fresh fit leaves no trace of it.
    result_.fit = Quadratic::Fit(x_, y_);
    if (MustStop(x_.size(), max_rejections)) return true;
  }
  return false;
}

const EditResult& Editor::Run(std::span<const double> x, std::span<const double> y, double limit,
                              std::size_t max_rejections) {
  result_.fit = Quadratic::Fit(x, y);
  result_.rejected.clear();
  result_.largest_deviation = 0;
  result_.scans = 0;
  result_.stop = EditStop::kConverged;
  if (MustStop(x.size(), max_rejections)) return result_;

  while (result_.scans < kMostEditScans) {
    ++result_.scans;
    // The largest residual tells, without a scan, whether one would reject anything.
    const double largest = result_.fit.largest_residual() / result_.fit.sigma();
    if (!(largest > limit)) {
      result_.largest_deviation = std::max(result_.largest_deviation, largest);
      return result_;
    }
    if (result_.scans == 1) {
      x_.assign(x.begin(), x.end());
      y_.assign(y.begin(), y.end());
      index_.resize(x.size());
      std::iota(index_.begin(), index_.end(), std::size_t{0});
    }
    const std::size_t before = result_.rejected.size();
    if (Scan(limit, max_rejections) || result_.rejected.size() == before) return result_;
  }
  result_.stop = EditStop::kMaxScans;
  return result_;
}

EditResult Edit(std::span<const double> x, std::span<const double> y, const EditOptions& options) {
  if (x.size() != y.size()) throw DataError("x and y differ in length");
  std::vector<double> credible_x;
  std::vector<double> credible_y;
  std::vector<std::size_t> credible;
  std::vector<std::size_t> incredible;
  for (std::size_t i = 0; i < x.size(); ++i) {
    if (std::isfinite(x[i]) && y[i] >= options.low && y[i] <= options.high &&
        std::abs(y[i]) <= kLargestCredible) {
      credible_x.push_back(x[i]);
      credible_y.push_back(y[i]);
      credible.push_back(i);
    } else {
      incredible.push_back(i);
    }
  }
  if (credible.size() < kFewestEditPoints) {
    throw DataError(
        "too few rows: a quadratic and its sigma need 4 credible points, and there are " +
        std::to_string(credible.size()));
  }
  CheckLimit(options, credible.size());

  EditResult result =
      credible.size() > kMostPointsToRefit
          ? EditLongSet(credible_x, credible_y, options.limit, options.max_rejections)
          : Editor().Run(credible_x, credible_y, options.limit, options.max_rejections);
  if (!std::isfinite(result.fit.sigma())) throw DataError("x is too large to fit: rescale it");
  if (result.fit.degree() < 2) {
    throw DataError("x has fewer than 3 clearly distinct values, too few for a quadratic");
  }
  for (std::size_t& index : result.rejected) index = credible[index];
  result.incredible = std::move(incredible);
  return result;
}

}  // namespace editq

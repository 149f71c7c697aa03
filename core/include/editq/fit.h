// EDITQ (Acheson, NOAA EDS CEDDA-6, 1975): a quadratic fit that edits wild points as it goes.
//
// Fit y = a0 + a1 x + a2 x^2 to the L accepted points, with sigma^2 = sum(r^2) / (L - 3). Scan the
// points in order; when |r| > limit * sigma, reject the point, refit at once and go on with the
// next. Scans repeat until one rejects nothing.
#pragma once

#include <array>
#include <cstddef>
#include <limits>
#include <span>
#include <vector>

#include "editq/data_error.h"

namespace editq {

// A least-squares quadratic, held in polynomials that are orthogonal over the fitted points. That
// keeps it accurate when x is a time stamp or y has a large offset.
class Quadratic {
 public:
  // Fits all the points. Where x has too few distinct values the degree drops.
  // Requires x.size() == y.size() >= 1.
  static Quadratic Fit(std::span<const double> x, std::span<const double> y);

  double At(double x) const {
    const double u = x - mean_x_;
    return mean_y_ + (weight_[0] + u * (weight_[1] + u * weight_[2]));
  }
  // The standard error of At(x).
  double StandardErrorAt(double x) const;

  // a0, a1 and a2, and their covariance sigma^2 (X'X)^-1, for x as it was given.
  std::array<double, 3> Coefficients() const;
  std::array<std::array<double, 3>, 3> Covariance() const;

  // Zero when the residuals are no more than rounding error.
  double sigma() const { return sigma_; }
  double largest_residual() const { return largest_residual_; }
  int degree() const { return norm_[2] > 0 ? 2 : (norm_[1] > 0 ? 1 : 0); }

 private:
  // With u = x - mean_x_, the basis is 1, u and u^2 - skew_ u - spread_.
  double mean_x_ = 0;
  double mean_y_ = 0;
  double skew_ = 0;
  double spread_ = 0;
  std::array<double, 3> norm_{};    // Sum of squares of each basis polynomial.
  std::array<double, 3> weight_{};  // Coefficients of 1, u and u^2 in y - mean_y_.
  double sigma_ = 0;
  double largest_residual_ = 0;
};

struct EditOptions {
  // Reject a point that lies more than this many sigmas off the fit.
  double limit = 3;
  std::size_t max_rejections = std::numeric_limits<std::size_t>::max();
  // The physical credibility window. Points outside it, and NaNs, never enter the fit.
  double low = std::numeric_limits<double>::lowest();
  double high = std::numeric_limits<double>::max();
};

enum class EditStop { kConverged, kMaxScans, kMaxRejections, kTooFewPoints, kZeroSigma };

struct EditResult {
  Quadratic fit;
  std::vector<std::size_t> rejected;    // Indices, in the order of rejection.
  std::vector<std::size_t> incredible;  // Indices outside the credibility window.
  double largest_deviation = 0;         // The largest |r| / sigma met in any scan.
  int scans = 0;
  EditStop stop = EditStop::kConverged;
};

// Runs EDITQ on one data set. Throws DataError for fewer than four credible points, fewer than
// three distinct x, or a limit above sqrt(L - 3), which no residual can reach.
EditResult Edit(std::span<const double> x, std::span<const double> y,
                const EditOptions& options = {});

}  // namespace editq

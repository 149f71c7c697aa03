#include <cmath>

#include "core/kernels/kernels.h"
#include "editq/fit.h"

namespace editq {

// The report solves the normal equations from raw running sums and takes sigma from its eq. 10.
// Both cancel badly, so this centres the data and sums the residuals themselves.
Quadratic Quadratic::Fit(std::span<const double> x, std::span<const double> y) {
  // A basis polynomial whose norm has cancelled down to this share is taken to be absent.
  constexpr double kLostShare = 1e-12;
  constexpr double kRoundingError = 8 * std::numeric_limits<double>::epsilon();
  const Kernels& kernels = ActiveKernels();
  Moments m = kernels.moments(x.data(), y.data(), x.size());
  const auto n = static_cast<double>(x.size());

  // A mean of large x is rounded, which leaves u slightly off centre. Shift the sums by the rest.
  const double shift = m.u / n;
  const double level = m.v / n;
  m.uuv += -2 * shift * m.uv + shift * shift * m.v;
  m.uv -= shift * m.v;
  m.uuuu += shift * (-4 * m.uuu + shift * (6 * m.uu - 3 * shift * m.u));
  m.uuu += shift * (-3 * m.uu + 2 * shift * m.u);
  m.uu -= shift * m.u;

  Quadratic fit;
  fit.mean_x_ = m.mean_x;
  fit.mean_y_ = m.mean_y;
  fit.norm_[0] = n;
  double slope = 0;
  double curve = 0;
  if (m.uu > kLostShare * shift * m.u && m.uu > 0) {
    fit.norm_[1] = m.uu;
    fit.skew_ = m.uuu / m.uu;
    fit.spread_ = m.uu / n;
    slope = m.uv / m.uu;
    const double norm = m.uuuu - fit.skew_ * m.uuu - fit.spread_ * m.uu;
    if (norm > kLostShare * m.uuuu) {
      fit.norm_[2] = norm;
      curve = (m.uuv - fit.skew_ * m.uv - fit.spread_ * m.v) / norm;
    }
  }
  const double linear = slope - curve * fit.skew_;
  fit.weight_ = {level - curve * fit.spread_ - shift * (linear - curve * shift),
                 linear - 2 * curve * shift, curve};

  const ResidualSummary residuals =
      kernels.residuals(x.data(), y.data(), x.size(), m.mean_x, m.mean_y, fit.weight_.data());
  fit.largest_residual_ = residuals.largest;
  const double freedom = n - (fit.degree() + 1);
  const double sigma = freedom > 0 ? std::sqrt(residuals.sum_of_squares / freedom) : 0;
  const double magnitude =
      std::abs(m.mean_y) + std::abs(slope) * std::sqrt(fit.spread_) + std::abs(curve) * fit.spread_;
  fit.sigma_ = sigma <= kRoundingError * magnitude ? 0 : sigma;
  return fit;
}

double Quadratic::StandardErrorAt(double x) const {
  const double u = x - mean_x_;
  const std::array<double, 3> basis{1, u, u * (u - skew_) - spread_};
  double leverage = 0;
  for (std::size_t k = 0; k < 3; ++k) {
    if (norm_[k] > 0) leverage += basis[k] * basis[k] / norm_[k];
  }
  return sigma_ * std::sqrt(leverage);
}

std::array<double, 3> Quadratic::Coefficients() const {
  return {At(0), weight_[1] - 2 * weight_[2] * mean_x_, weight_[2]};
}

std::array<std::array<double, 3>, 3> Quadratic::Covariance() const {
  // Row k is basis polynomial k in powers of x.
  const std::array<std::array<double, 3>, 3> basis{
      {{1, 0, 0},
       {-mean_x_, 1, 0},
       {mean_x_ * (mean_x_ + skew_) - spread_, -2 * mean_x_ - skew_, 1}}};
  std::array<std::array<double, 3>, 3> covariance{};
  for (std::size_t k = 0; k < 3; ++k) {
    if (norm_[k] <= 0) continue;
    for (std::size_t i = 0; i < 3; ++i) {
      for (std::size_t j = 0; j < 3; ++j) {
        covariance[i][j] += sigma_ * sigma_ * basis[k][i] * basis[k][j] / norm_[k];
      }
    }
  }
  return covariance;
}

}  // namespace editq

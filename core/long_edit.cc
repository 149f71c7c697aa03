// As in the report, a rejected point is subtracted from running sums. These are sums of the
// residuals from the last fresh fit, and another is made before they have lost their digits.
#include "core/long_edit.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "core/least_squares.h"

namespace editq {
namespace {

class RunningFit {
 public:
  RunningFit(std::span<const double> x, std::span<const double> y)
      : x_(x), y_(y), rejected_(x.size()) {
    FitAfresh();
  }

  void FitAfresh() {
    std::vector<double> x;
    std::vector<double> y;
    Wide sum = 0;
    for (std::size_t i = 0; i < x_.size(); ++i) {
      if (rejected_[i]) continue;
      x.push_back(x_[i]);
      y.push_back(y_[i]);
      sum += x_[i];
    }
    base_ = Quadratic::Fit(x, y);
    centre_ = sum / static_cast<Wide>(x.size());
    sums_ = {};
    for (std::size_t i = 0; i < x_.size(); ++i) {
      if (!rejected_[i]) Add(i, 1);
    }
    fresh_pivots_ = Solve();
    correction_ = {};
    sigma_ = base_.sigma();
  }

  void Reject(std::size_t i) {
    constexpr Wide kTrustedShare = 1e-3L;
    rejected_[i] = true;
    Add(i, -1);
    const Terms pivots = Solve();
    for (std::size_t k = 0; k < pivots.size(); ++k) {
      if (!(pivots[k] >= kTrustedShare * fresh_pivots_[k])) return FitAfresh();
    }
    sigma_ = static_cast<double>(std::sqrt(pivots.back() / (pivots[0] - (base_.degree() + 1))));
  }

  // In sigmas.
  double Deviation(std::size_t i) const {
    const Terms t = TermsOf(i);
    const Wide residual = t[3] - (correction_[0] + correction_[1] * t[1] + correction_[2] * t[2]);
    return std::abs(static_cast<double>(residual)) / sigma_;
  }
  bool is_rejected(std::size_t i) const { return rejected_[i]; }
  double sigma() const { return sigma_; }
  const Quadratic& last_fresh_fit() const { return base_; }

 private:
  // 1, u, u^2 and the residual, u being x about its mean.
  using Terms = std::array<Wide, 4>;

  Terms TermsOf(std::size_t i) const {
    const Wide u = x_[i] - centre_;
    return {1, u, u * u, y_[i] - base_.At(x_[i])};
  }

  void Add(std::size_t i, Wide weight) {
    const Terms t = TermsOf(i);
    for (std::size_t a = 0; a < t.size(); ++a) {
      for (std::size_t b = a; b < t.size(); ++b) sums_[a][b] += weight * t[a] * t[b];
    }
  }

  // Sets the correction to the base. Returns the pivots, the last of which is the residual sum of
  // squares. A term that the base lacks has none.
  Terms Solve() {
    const auto terms = static_cast<std::size_t>(base_.degree()) + 1;
    std::array<Terms, 4> m = sums_;
    Terms pivots{};
    for (std::size_t k = 0; k < terms; ++k) {
      pivots[k] = m[k][k];
      for (std::size_t a = k + 1; a < m.size(); ++a) {
        for (std::size_t b = a; b < m.size(); ++b) m[a][b] -= m[k][a] * m[k][b] / m[k][k];
      }
    }
    pivots.back() = m.back().back();
    for (std::size_t k = terms; k-- > 0;) {
      Wide rest = m[k].back();
      for (std::size_t b = k + 1; b < terms; ++b) rest -= m[k][b] * correction_[b];
      correction_[k] = rest / m[k][k];
    }
    return pivots;
  }

  std::span<const double> x_;
  std::span<const double> y_;
  std::vector<bool> rejected_;
  Quadratic base_;
  Wide centre_ = 0;
  std::array<Terms, 4> sums_{};  // Of products, in the upper triangle.
  Terms fresh_pivots_{};
  std::array<Wide, 3> correction_{};
  double sigma_ = 0;
};

}  // namespace

EditResult EditLongSet(std::span<const double> x, std::span<const double> y, double limit,
                       std::size_t max_rejections) {
  RunningFit fit(x, y);
  EditResult result;
  const auto cause = [&] {
    return CauseToStop(fit.sigma(), result.rejected.size(), x.size() - result.rejected.size(),
                       max_rejections);
  };
  std::optional<EditStop> stop = cause();
  while (!stop && result.scans < kMostEditScans) {
    ++result.scans;
    const std::size_t before = result.rejected.size();
    for (std::size_t i = 0; i < x.size() && !stop; ++i) {
      if (fit.is_rejected(i)) continue;
      const double deviation = fit.Deviation(i);
      result.largest_deviation = std::max(result.largest_deviation, deviation);
      if (!(deviation > limit)) continue;
      result.rejected.push_back(i);
      fit.Reject(i);
      stop = cause();
    }
    if (result.rejected.size() == before) {
      stop = EditStop::kConverged;
    } else {
      fit.FitAfresh();
      stop = cause();
    }
  }
  result.stop = stop.value_or(EditStop::kMaxScans);
  result.fit = fit.last_fresh_fit();
  return result;
}

}  // namespace editq

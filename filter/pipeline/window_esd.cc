// ESD on the residuals of one period of accepted points.
#include <algorithm>
#include <cmath>

#include "core/kernels/terms.h"
#include "filter/pipeline/window_editor.h"

namespace editq {
namespace {

constexpr double kStreamAlpha = 0.01;
constexpr std::size_t kPointsPerStep = 10;

}  // namespace

// Leaves the period's points in work_.points, and their residuals in work_.residuals. Points
// that aren't judged yet may enter the fit only if it is `edited`.
void WindowEditor::FitResiduals(std::size_t to, std::size_t end, bool edited) {
  work_.points.clear();
  work_.residuals.clear();
  if (options_.method == Method::kClassic) {
    for (std::size_t i = series_.closed; i < to; ++i) {
      if (std::isnan(series_.residual[i])) continue;
      work_.points.push_back(i);
      work_.residuals.push_back(series_.residual[i]);
    }
    return;
  }
  const std::size_t stride = std::min(plan_.hop, plan_.look_ahead + 1);
  work_.points.resize(to - series_.closed);
  work_.residuals.resize(to - series_.closed);
  for (std::size_t from = series_.closed; from < to; from += stride) {
    const std::size_t last = std::min(to, from + stride);
    const Trace window = WindowAround(from, last, edited ? end : to);
    const Quadratic fit =
        edited ? work_.editor.Run(window.xs(), window.ys(), options_.limit, options_.max_rejections)
                     .fit
               : Quadratic::Fit(window.xs(), window.ys());
    for (std::size_t i = from; i < last; ++i) {
      work_.points[i - series_.closed] = i;
      work_.residuals[i - series_.closed] = series_.y[i] - fit.At(series_.x[i]);
    }
  }
}

// How far a point lies above both its neighbours or, if negative, below both.
double WindowEditor::LoneHeight(std::size_t point) const {
  return Median(series_.y[point] - series_.y[point - 1], series_.y[point] - series_.y[point + 1],
                0);
}

// A step or a kink leaves large residuals too, but its points stay near one of their neighbours.
bool WindowEditor::StandsAlone(std::size_t point, double residual, std::size_t end) const {
  if (point == 0 || point + 1 >= end) return false;
  const double height = std::copysign(1.0, residual) * LoneHeight(point);
  return height > 0.6 * std::abs(residual) && IsResolved(series_.UpTo(end), point, height, Rule());
}

void WindowEditor::ClosePeriod(std::size_t to, std::size_t end) {
  const bool enough = to - series_.closed >= kFewestForEsd;
  if (plan_.esd_period > 0 && !enough) Skip(series_.closed, to, kEsdCheck);
  // At the default level, a period in which the screen nominated nothing is not worth a fit.
  const bool test = plan_.esd_period > 0 && enough && (series_.nominated || options_.esd_alpha);
  if (options_.fitted) FitResiduals(to, end, true);
  for (std::size_t k = 0; options_.fitted && end > 3 && k < work_.points.size(); ++k) {
    const std::size_t i = work_.points[k];
    const double value = options_.circular > 0 ? options_.Credible(series_.y[i]) : series_.y[i];
    notes_.On(series_.sample[i]).estimate = value - work_.residuals[k];
  }
  if (test) FitResiduals(to, end, false);
  if (test && work_.residuals.size() >= kFewestForEsd) {
    const bool sod = options_.esd_method == EsdMethod::kSod;
    const EsdResult& result = work_.esd.Run(
        work_.residuals, {.method = options_.esd_method,
                          .max_outliers = sod ? 0 : work_.residuals.size() / kPointsPerStep,
                          .alpha = options_.esd_alpha.value_or(kStreamAlpha)});
    for (std::size_t k = 0; k < result.outlier_count; ++k) {
      const EsdStep& step = result.steps[k];
      const std::size_t i = work_.points[step.index];
      if (options_.method == Method::kClassic || StandsAlone(i, step.value, end)) {
        notes_.On(series_.sample[i]).Suspect(kEsdCheck);
      }
    }
  }
  series_.closed = to;
  series_.nominated = false;
}

}  // namespace editq

// ESD on the residuals of one period of accepted points.
#include <algorithm>
#include <cmath>

#include "filter/pipeline/window_editor.h"

namespace editq {
namespace {

constexpr double kStreamAlpha = 0.01;
constexpr std::size_t kPointsPerStep = 10;

}  // namespace

// Leaves the period's points in work_.points, and their residuals in work_.residuals.
void WindowEditor::FitResiduals(std::size_t to, std::size_t end) {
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
  for (std::size_t from = series_.closed; from < to; from += plan_.hop) {
    const std::size_t last = std::min(to, from + plan_.hop);
    const Trace window = WindowAround(from, last, end);
    const Quadratic& fit =
        work_.editor.Run(window.xs(), window.ys(), options_.limit, options_.max_rejections).fit;
    for (std::size_t i = from; i < last; ++i) {
      work_.points.push_back(i);
      work_.residuals.push_back(series_.y[i] - fit.At(series_.x[i]));
    }
  }
}

// A step or a kink leaves large residuals too, but its points stay near one of their neighbours.
bool WindowEditor::StandsAlone(std::size_t point, double residual, std::size_t end) const {
  if (point == 0 || point + 1 >= end) return false;
  const double side = std::copysign(1.0, residual);
  const double height = std::min(side * (series_.y[point] - series_.y[point - 1]),
                                 side * (series_.y[point] - series_.y[point + 1]));
  return height > 0.6 * std::abs(residual) && height > 1e-13 * std::abs(series_.y[point]) &&
         height > kResolutionSteps * ResolutionAt(series_.UpTo(end), point, Rule());
}

void WindowEditor::ClosePeriod(std::size_t to, std::size_t end) {
  const bool enough = to - series_.closed >= kFewestForEsd;
  if (plan_.esd_period > 0 && !enough) Skip(series_.closed, to, kEsdCheck);
  // At the default level, a period in which the screen nominated nothing is not worth a fit.
  const bool test = plan_.esd_period > 0 && enough && (series_.nominated || options_.esd_alpha);
  if (test || options_.fitted) FitResiduals(to, end);

  for (std::size_t k = 0; options_.fitted && end > 3 && k < work_.points.size(); ++k) {
    const std::size_t i = work_.points[k];
    const double value = options_.circular > 0 ? options_.Credible(series_.y[i]) : series_.y[i];
    notes_.On(series_.sample[i]).estimate = value - work_.residuals[k];
  }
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

#include "filter/checks/esd.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "filter/checks/real_events.h"

namespace editq {
namespace {

constexpr std::size_t kFewestForEsd = 10;
constexpr double kStreamAlpha = 0.01;
constexpr std::size_t kPointsPerStep = 10;

// Leaves the period's points in w.work.points, and their residuals in w.work.residuals. Points
// that aren't judged yet may enter the fit only if it is `edited`.
void FitResiduals(const SlidingWindow& w, std::size_t to, std::size_t end, bool edited) {
  w.work.points.clear();
  w.work.residuals.clear();
  if (w.options.method == Method::kClassic) {
    for (std::size_t i = w.series.closed; i < to; ++i) {
      if (std::isnan(w.series.residual[i])) continue;
      w.work.points.push_back(i);
      w.work.residuals.push_back(w.series.residual[i]);
    }
    return;
  }
  const std::size_t stride = std::min(w.plan.hop, w.plan.look_ahead + 1);
  w.work.points.resize(to - w.series.closed);
  w.work.residuals.resize(to - w.series.closed);
  for (std::size_t from = w.series.closed; from < to; from += stride) {
    const std::size_t last = std::min(to, from + stride);
    const Trace window = w.Around(from, last, edited ? end : to);
    const Quadratic fit =
        edited
            ? w.work.editor.Run(window.xs(), window.ys(), w.options.limit, w.options.max_rejections)
                  .fit
            : Quadratic::Fit(window.xs(), window.ys());
    for (std::size_t i = from; i < last; ++i) {
      w.work.points[i - w.series.closed] = i;
      w.work.residuals[i - w.series.closed] = w.series.y[i] - fit.At(w.series.x[i]);
    }
  }
}

// A step or a kink leaves large residuals too, but its points stay near one of their neighbours.
bool StandsAlone(const SlidingWindow& w, std::size_t point, double residual, std::size_t end) {
  if (point == 0 || point + 1 >= end) return false;
  const double height = std::copysign(1.0, residual) * w.LoneHeight(point);
  return height > 0.6 * std::abs(residual) &&
         IsResolved(w.series.UpTo(end), point, height, w.Rule());
}

}  // namespace

std::unique_ptr<Check> NewEsdCheck() { return std::make_unique<EsdCheck>(); }

// ESD holds samples for a period, which a channel with little look-ahead has asked not to do.
std::size_t EsdCheck::Period(const ChannelOptions& o) const {
  constexpr std::size_t kUsual = 32;
  if (o.preview) return 0;
  if (period || o.LookAhead() == 0 || !o.spike) return period.value_or(0);
  return o.IsPressed() ? std::clamp(2 * (o.LookAhead() + 1), kFewestForEsd, kUsual) : kUsual;
}

std::vector<Check::Key> EsdCheck::OwnKeys(ChannelOptions& /*options*/) {
  using V = const Value&;
  return {{"esd_period", [this](V v) { period = v.Count(); }},
          {"esd_method", [this](V v) { method = v.Choice<EsdMethod>(kEsdMethodNames); }},
          {"esd_alpha", [this](V v) { alpha = v.Number(); }}};
}

std::string EsdCheck::Describe(const ChannelOptions& options) const {
  return Period(options) > 0 ? fmt::format("ESD every {}", Period(options)) : "";
}

std::string EsdCheck::Problem(const ChannelOptions& options) const {
  const std::size_t size = Period(options);
  if (size < kFewestForEsd || size > kLargestWindow) {
    return fmt::format("esd_period is {}, but must be 0 (off) or from {} to {}", size,
                       kFewestForEsd, kLargestWindow);
  }
  const double level = alpha.value_or(0.05);
  if (!(level > 0 && level < 1)) {
    return fmt::format("esd_alpha is {}, but must lie between 0 and 1", level);
  }
  if (method == EsdMethod::kSod && (level != 0.05 || size > kSodLargestSample)) {
    return fmt::format(
        "esd_method is sod, whose critical values need esd_alpha 0.05 and esd_period at most 100, "
        "but they are {} and {}",
        level, size);
  }
  return {};
}

void ClosePeriod(const SlidingWindow& w, std::size_t to, std::size_t end) {
  const bool enough = to - w.series.closed >= kFewestForEsd && w.profile.kind != Kind::kState;
  if (w.plan.esd_period > 0 && !enough) w.Skip(w.series.closed, to, kEsdCheck);
  // At the default level, a period in which the screen nominated nothing is not worth a fit, and
  // a channel that often comes near to a spike has tails too heavy for the test.
  constexpr double kFrequentMisses = 4;
  const bool test = w.plan.esd_period > 0 && enough &&
                    ((w.series.nominated &&
                      std::max(w.profile.near_rises, w.profile.near_falls) < kFrequentMisses) ||
                     w.plan.esd->alpha);
  if (w.options.fitted) FitResiduals(w, to, end, true);
  for (std::size_t k = 0; w.options.fitted && end > 3 && k < w.work.points.size(); ++k) {
    const std::size_t i = w.work.points[k];
    const double value = w.profile.period > 0 ? w.Credible(w.series.y[i]) : w.series.y[i];
    w.notes.On(w.series.sample[i]).estimate = value - w.work.residuals[k];
  }
  if (test) FitResiduals(w, to, end, false);
  if (test && w.work.residuals.size() >= kFewestForEsd) {
    const bool sod = w.plan.esd->method == EsdMethod::kSod;
    const EsdResult& result = w.work.esd.Run(
        w.work.residuals, {.method = w.plan.esd->method,
                           .max_outliers = sod ? 0 : w.work.residuals.size() / kPointsPerStep,
                           .alpha = w.plan.esd->alpha.value_or(kStreamAlpha)});
    for (std::size_t k = 0; k < result.outlier_count; ++k) {
      const EsdStep& step = result.steps[k];
      const std::size_t i = w.work.points[step.index];
      if (w.options.method == Method::kClassic ||
          (StandsAlone(w, i, step.value, end) && ClassifyPeak(w, i, 1, end) != PeakKind::kReal)) {
        w.notes.On(w.series.sample[i]).Suspect(kEsdCheck);
      }
    }
  }
  w.series.closed = to;
  w.series.nominated = false;
}

}  // namespace editq

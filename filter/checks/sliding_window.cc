#include "filter/checks/sliding_window.h"

#include <algorithm>
#include <cmath>

#include "core/kernels/terms.h"
#include "filter/checks/esd.h"

namespace editq {

double SlidingWindow::LoneHeight(std::size_t point) const {
  return Median(series.y[point] - series.y[point - 1], series.y[point] - series.y[point + 1], 0);
}

Trace SlidingWindow::Around(std::size_t from, std::size_t to, std::size_t end) const {
  const std::size_t length = options.window + (to - from) - 1;
  const std::size_t last = std::min(end, std::max(to + plan.look_ahead, length));
  return series.UpTo(end).Slice(Back(last, length), last);
}

SpikeRule SlidingWindow::Rule() const {
  return {.strictness = options.limit / 3,
          .resolution = options.resolution.value_or(
              std::max(series.step.Learned(), profile.baseline.Count())),
          .find_grid = !options.resolution,
          .memory = plan.memory,
          .window = options.window};
}

void SlidingWindow::Skip(std::size_t from, std::size_t to, Checks checks) const {
  for (std::size_t i = from; i < to; ++i) notes.On(series.sample[i]).skipped |= checks;
}

void SlidingWindow::Reject(std::size_t first, std::size_t length, Checks reason, std::size_t& to,
                           std::size_t& end) const {
  for (std::size_t i = first; i < first + length; ++i) {
    Verdict& verdict = notes.On(series.sample[i]);
    verdict.Fail(reason);
    verdict.skipped |= kEsdCheck;
    const Hole hole{series.sample[i], true, series.x[i]};
    series.holes.insert(std::ranges::upper_bound(series.holes, hole.x, {}, &Hole::x), hole);
  }
  series.Erase(first, length);
  to = std::max(first, Back(to, length));
  end -= length;
}

double SlidingWindow::Credible(double value) const {
  const double period = profile.period;
  Band range = options.range;
  if (period == 0) {
    if (options.quantity && !profile.misnamed && !options.range_is_set)
      range = options.quantity->range.Within({.low = options.quantity->floor});
    return std::clamp(value, range.low, std::max(range.low, range.high));
  }
  if (!range.bounded()) return Wrapped(value, period, profile.origin);
  if (range.high - range.low >= period) {
    // From 0 to 360, unless the range says -180 to 180 or the like.
    const bool from_zero = range.Holds(0) && range.Holds(period);
    return Wrapped(value, period,
                   from_zero ? 0 : (std::isinf(range.low) ? range.high - period : range.low));
  }
  return Wrapped(
      std::clamp(NearestTurn(value, period, (range.low + range.high) / 2), range.low, range.high),
      period);
}

bool SlidingWindow::Replaces() const {
  return options.replace.value_or(profile.kind != Kind::kAmount && profile.kind != Kind::kState);
}

void SlidingWindow::Replace(Verdict& verdict, double value, double standard_error) const {
  if (!Replaces() || !std::isfinite(value) || !std::isfinite(standard_error)) return;
  // Rounding can carry a value over the range's end again.
  const Rounded rounded = RoundedToError(Credible(value), standard_error);
  verdict.estimate = Credible(rounded.value);
  verdict.uncertainty = rounded.error;
}

}  // namespace editq

#include "filter/checks/sliding_window.h"

#include <algorithm>
#include <cmath>

#include "core/kernels/terms.h"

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
          .resolution = options.resolution.value_or(series.step.Learned()),
          .find_grid = !options.resolution,
          .memory = plan.memory,
          .window = options.window};
}

void SlidingWindow::Skip(std::size_t from, std::size_t to, Checks checks) const {
  for (std::size_t i = from; i < to; ++i) notes.On(series.sample[i]).skipped |= checks;
}

void SlidingWindow::Replace(Verdict& verdict, double value, double standard_error) const {
  if (!options.replace || !std::isfinite(value) || !std::isfinite(standard_error)) return;
  // Rounding can carry a value over the range's end again.
  const Rounded rounded = RoundedToError(options.Credible(value), standard_error);
  verdict.estimate = options.Credible(rounded.value);
  verdict.uncertainty = rounded.error;
}

}  // namespace editq

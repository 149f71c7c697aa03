// Replacements for missing and failed samples.
#include <algorithm>
#include <cmath>

#include "core/replacement.h"
#include "filter/pipeline/window_editor.h"
#include "filter/text/number.h"

namespace editq {
namespace {

constexpr std::size_t kFewestNeighbours = 4;
constexpr std::size_t kMostSupport = 4;
constexpr std::size_t kStride = 8;
// How many usual intervals past the good points an estimate may reach.
constexpr double kReach = 3.5;

}  // namespace

void WindowEditor::AddHole(const Hole& hole) {
  if (!options_.replace) return;
  if (plan_.look_ahead == 0 && series_.judged == series_.size) {
    Fill(hole, series_.size);
  } else {
    series_.holes.push_back(hole);
  }
}

void WindowEditor::FillHoles(std::size_t end, bool all) {
  std::vector<Hole>& holes = series_.holes;
  if (holes.empty()) return;
  // A hole waits for a few judged points after it, as far as the look-ahead can afford.
  const std::size_t support = all ? 0 : std::min(kMostSupport, plan_.look_ahead / 4);
  if (support > series_.judged) return;
  const std::size_t bound = series_.judged - support;
  const auto waiting = bound < series_.size
                           ? std::ranges::lower_bound(holes, series_.x[bound], {}, &Hole::x)
                           : holes.end();
  const std::size_t good = support > 0 ? series_.judged : std::min(end, series_.judged + 1);
  for (auto hole = holes.begin(); hole != waiting; ++hole) Fill(*hole, good);
  holes.erase(holes.begin(), waiting);
}

void WindowEditor::Fill(const Hole& hole, std::size_t end) {
  if (end < kFewestNeighbours) return;
  const std::span<const double> x = series_.UpTo(end).xs();
  // Holes lie near the end.
  std::size_t next = end;
  while (next >= kStride && x[next - kStride] >= hole.x) next -= kStride;
  const std::span<const double> rest = x.first(next).last(std::min(next, kStride));
  next -= static_cast<std::size_t>(
      std::ranges::count_if(rest, [&](double at) { return at >= hole.x; }));
  if (next == 0 || next == end) {
    const bool wanted = hole.is_spike || plan_.look_ahead == 0;
    if (!wanted || std::abs(hole.x - x[Back(next, 1)]) > kReach * series_.usual_interval) return;
  }
  const std::size_t last = std::min(end, Back(next, options_.window / 2) + options_.window);
  const std::size_t first = Back(last, options_.window);
  const Trace window = series_.UpTo(end).Slice(first, last);
  Estimate estimate{};
  if (options_.method == Method::kClassic) {
    const Quadratic& fit =
        work_.editor.Run(window.xs(), window.ys(), options_.limit, options_.max_rejections).fit;
    estimate = {fit.At(hole.x), fit.StandardErrorAt(hole.x)};
  } else {
    estimate = EstimateAt(window, next - first, hole.x);
  }
  Replace(notes_.On(hole.sample), estimate.value, estimate.standard_error);
}

void WindowEditor::Replace(Verdict& verdict, double value, double standard_error) const {
  if (!options_.replace || !std::isfinite(value) || !std::isfinite(standard_error)) return;
  // Rounding can carry a value over the range's end again.
  const Rounded rounded = RoundedToError(options_.Credible(value), standard_error);
  verdict.estimate = options_.Credible(rounded.value);
  verdict.uncertainty = rounded.error;
}

}  // namespace editq

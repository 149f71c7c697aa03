#include "filter/pipeline/replacements.h"

#include <algorithm>
#include <cmath>

#include "core/replacement.h"

namespace editq {
namespace {

constexpr std::size_t kFewestNeighbours = 4;
constexpr std::size_t kMostSupport = 4;
constexpr std::size_t kStride = 8;
// How many usual intervals past the good points an estimate may reach.
constexpr double kReach = 3.5;

// A column that has a value in at most every second row is empty by design.
bool IsSparse(const SlidingWindow& w, std::size_t first, std::size_t last) {
  if (w.options.replace) return false;
  std::size_t apart = 0;
  for (std::size_t i = first + 1; i < last; ++i)
    apart += w.series.sample[i] - w.series.sample[i - 1] > 1 ? 1 : 0;
  return 10 * apart >= 9 * (last - first - 1);
}

// Whether the signal steps from one level to another just before the window's point `at`.
bool StepsAt(const SlidingWindow& w, const Trace& window, std::size_t at) {
  constexpr double kStepOverNeighbours = 4;
  const auto slope = [&](std::size_t i) {
    return std::abs(window.y[i] - window.y[i - 1]) / (window.x[i] - window.x[i - 1]);
  };
  return at > 1 && at + 1 < window.size &&
         slope(at) * w.series.usual_interval > w.profile.baseline.Jump() / 2 &&
         std::abs(window.y[at] - window.y[at - 1]) > w.profile.baseline.Jump() &&
         slope(at) > kStepOverNeighbours * std::max(slope(at - 1), slope(at + 1));
}

// What the channel's kind allows just before the window's point `next`; none if it allows no guess.
std::optional<Band> Bounds(const SlidingWindow& w, const Trace& window, std::size_t next) {
  const double before = window.y[Back(next, 1)];
  const double after = window.y[std::min(next, window.size - 1)];
  if (w.profile.kind == Kind::kTotal)
    return before <= after ? std::optional(Band{before, after}) : std::nullopt;
  if (w.profile.kind == Kind::kSwitching) {
    if (std::abs(after - before) > w.profile.baseline.Jump()) return std::nullopt;
    return Band{std::min(before, after), std::max(before, after)};
  }
  const bool never_negative =
      w.profile.period == 0 && w.profile.baseline.low >= 0 && std::ranges::min(window.ys()) >= 0;
  return never_negative ? Band{.low = 0} : Band{};
}

void Fill(const SlidingWindow& w, const Hole& hole, std::size_t end) {
  if (end < kFewestNeighbours) return;
  const std::span<const double> x = w.series.UpTo(end).xs();
  // Holes lie near the end.
  std::size_t next = end;
  while (next >= kStride && x[next - kStride] >= hole.x) next -= kStride;
  const std::span<const double> rest = x.first(next).last(std::min(next, kStride));
  next -= static_cast<std::size_t>(
      std::ranges::count_if(rest, [&](double at) { return at >= hole.x; }));
  if (next == 0 || next == end) {
    const bool wanted = hole.is_spike || w.plan.look_ahead == 0;
    if (!wanted || std::abs(hole.x - x[Back(next, 1)]) > kReach * w.series.usual_interval) return;
  }
  std::size_t last = std::min(end, Back(next, w.options.window / 2) + w.options.window);
  std::size_t first = Back(last, w.options.window);
  if (w.options.automatic && w.profile.kind == Kind::kLevel) {
    // No replacement is drawn across a step, or from points beyond one.
    const Trace all = w.series.UpTo(end);
    const double jump = w.profile.baseline.Jump();
    for (std::size_t i = first + 1; i < last; ++i) {
      if (std::abs(all.y[i] - all.y[i - 1]) <= jump || !StepsAt(w, all, i)) continue;
      if (i == next) return;
      (i < next ? first : last) = i;
    }
    if (last - first < kFewestNeighbours) return;
  }
  const Trace window = w.series.UpTo(end).Slice(first, last);
  const bool honest = w.options.automatic || w.options.kind;
  if (honest && !hole.is_spike && IsSparse(w, first, last)) return;
  Estimate estimate{};
  if (w.options.method == Method::kClassic) {
    const Quadratic& fit =
        w.work.editor.Run(window.xs(), window.ys(), w.options.limit, w.options.max_rejections).fit;
    estimate = {fit.At(hole.x), fit.StandardErrorAt(hole.x)};
  } else {
    estimate = EstimateAt(window, next - first, hole.x);
  }
  const std::optional<Band> bounds = honest ? Bounds(w, window, next - first) : Band{};
  if (!bounds) return;
  Verdict& verdict = w.notes.On(hole.sample);
  // A check that knows which neighbours are good has given it one.
  if (!std::isnan(verdict.estimate)) return;
  w.Replace(verdict, estimate.value, estimate.standard_error);
  if (!std::isnan(verdict.estimate) && bounds->bounded())
    verdict.estimate = w.Credible(std::clamp(verdict.estimate, bounds->low, bounds->high));
}

}  // namespace

void AddHole(const SlidingWindow& w, const Hole& hole) {
  if (!w.Replaces()) return;
  if (w.plan.look_ahead == 0 && w.series.judged == w.series.size) {
    Fill(w, hole, w.series.size);
  } else {
    w.series.holes.push_back(hole);
  }
}

void FillHoles(const SlidingWindow& w, std::size_t end, bool all) {
  std::vector<Hole>& holes = w.series.holes;
  if (holes.empty()) return;
  // A hole waits for a few judged points after it, as far as the look-ahead can afford.
  const std::size_t support =
      all || w.options.preview ? 0 : std::min(kMostSupport, w.plan.look_ahead / 4);
  if (support > w.series.judged) return;
  const std::size_t bound = w.series.judged - support;
  const auto waiting = bound < w.series.size
                           ? std::ranges::lower_bound(holes, w.series.x[bound], {}, &Hole::x)
                           : holes.end();
  const std::size_t good = support > 0 ? w.series.judged : std::min(end, w.series.judged + 1);
  for (auto hole = holes.begin(); hole != waiting; ++hole) Fill(w, *hole, good);
  holes.erase(holes.begin(), waiting);
}

}  // namespace editq

// The spike test on one block, by either method.
#include <algorithm>
#include <cmath>

#include "core/kernels/terms.h"
#include "filter/pipeline/window_editor.h"

namespace editq {
namespace {

constexpr int kMaxScans = 10;
constexpr std::size_t kScreenMargin = 9;
// A lone point that stands out by this many noise levels and sensor steps is worth ESD's time. The
// spike test is worth it a little above that, which is still under what it asks.
constexpr double kNomineeLevels = 3.8;
constexpr double kNomineeSteps = 1.9;
constexpr double kSpikeNomineeFactor = 1.25;
// Spikes can raise a block's level, so it counts for no more than this many times the last one's.
constexpr double kLevelRise = 2;

}  // namespace

void WindowEditor::JudgeClassic(std::size_t to, std::size_t end) {
  const std::size_t from = series_.judged;
  const Trace window = WindowAround(from, to, end);
  const bool can_reject = static_cast<double>(window.size) >= options_.limit * options_.limit + 3;
  if (!can_reject) Skip(from, to, kSpikeCheck);
  const EditResult& edit =
      work_.editor.Run(window.xs(), window.ys(), options_.limit,
                       options_.spike && can_reject ? options_.max_rejections : 0);
  const auto offset = static_cast<std::size_t>(window.x - series_.x.data());
  for (std::size_t i = from; i < to; ++i) {
    const double fitted = edit.fit.At(series_.x[i]);
    const double residual = series_.y[i] - fitted;
    if (std::ranges::find(edit.rejected, i - offset) != edit.rejected.end() &&
        std::abs(residual) > kNomineeSteps * options_.resolution.value_or(0)) {
      Verdict& verdict = notes_.On(series_.sample[i]);
      verdict.Fail(kSpikeCheck);
      verdict.skipped |= kEsdCheck;
      Replace(verdict, fitted, edit.fit.StandardErrorAt(series_.x[i]));
      series_.residual[i] = kNoValue;
    } else {
      series_.residual[i] = edit.fit.sigma() > 0 ? residual : 0;
    }
  }
  series_.nominated = true;
}

// Lists in work_.points the points of the block that are worth the spike test. Returns false if
// there are none.
bool WindowEditor::Screen(std::size_t to, std::size_t end, double& level, double& smallest_step) {
  const std::size_t from = series_.judged;
  // The screen needs two points before a run and two after it. The others are all nominated.
  const std::size_t first = std::min(std::max<std::size_t>(from, 2), to);
  const std::size_t last = std::clamp(Back(end, kLongestRun + 1), first, to);
  work_.points.clear();
  work_.lone_point = first > from || last < to;
  for (std::size_t i = from; i < first; ++i) work_.points.push_back(i);

  if (first < last) {
    const std::size_t start = Back(from, std::max(kScreenMargin, Back(25, to - from)));
    const std::size_t n = std::min(end, to + kScreenMargin) - start;
    if (work_.heights.size() < n) work_.heights.resize(n);
    if (work_.scratch.size() < 3 * n) work_.scratch.resize(3 * n);
    const ScreenSummary summary =
        ActiveKernels().screen(&series_.x[start], &series_.y[start], n, first - start, last - start,
                               work_.heights.data(), work_.scratch.data());
    level = summary.level;
    smallest_step = summary.smallest_step;
    const double usual =
        series_.last_level > 0 ? std::min(level, kLevelRise * series_.last_level) : level;
    const double step =
        options_.resolution.value_or(std::min(series_.step.Learned(), smallest_step));
    const double threshold =
        std::min(1.0, options_.limit / 3) * std::max(kNomineeLevels * usual, kNomineeSteps * step);
    for (std::size_t i = first; i < last && summary.tallest > threshold; ++i) {
      const double height = work_.heights[i - start];
      if (height <= threshold) [[likely]] {
        continue;
      }
      if (height > kSpikeNomineeFactor * threshold) work_.points.push_back(i);
      work_.lone_point = work_.lone_point || std::abs(LoneHeight(i)) > threshold;
    }
  } else if (from >= 2) {
    smallest_step = StepAt(series_.y.data(), from - 1);
  }
  for (std::size_t i = last; i < to; ++i) work_.points.push_back(i);
  return !work_.points.empty();
}

// One scan. As in EDITQ a rejected point leaves the series at once, so that the next is judged
// without it. `streak` follows the rejections in a row that end at the block's end.
bool WindowEditor::RejectNominees(std::size_t& to, std::size_t& end, std::size_t& streak) {
  const SpikeRule rule = Rule();
  std::size_t removed = 0;
  std::size_t resume = 0;  // Nominees before this have been rejected or tested.
  for (const std::size_t nominee : work_.points) {
    if (nominee < resume) continue;
    const std::size_t i = nominee - removed;
    const std::size_t length = work_.judge.SpikeAt(series_.UpTo(end), i, rule);
    if (length == 0) continue;
    // With one side unseen, a long run of rejections is likelier to be a new level.
    const std::size_t in_a_row = length + (i == series_.judged ? series_.streak : 0);
    if (in_a_row > kLongestRun && (i == 0 || i + length == end)) continue;

    for (std::size_t k = i; k < i + length; ++k) {
      Verdict& verdict = notes_.On(series_.sample[k]);
      verdict.Fail(kSpikeCheck);
      verdict.skipped |= kEsdCheck;
      const Hole hole{series_.sample[k], true, series_.x[k]};
      series_.holes.insert(std::ranges::upper_bound(series_.holes, hole.x, {}, &Hole::x), hole);
    }
    series_.Erase(i, length);
    if (i == series_.judged) series_.streak = in_a_row;
    if (i + length >= to) streak = in_a_row;
    to = std::max(i, Back(to, length));
    end -= length;
    removed += length;
    resume = nominee + length;
  }
  return removed > 0;
}

void WindowEditor::JudgeRobust(std::size_t& to, std::size_t& end) {
  double level = 0;
  double smallest_step = Band::kOpen;
  std::size_t streak = 0;
  for (int scan = 0; scan < kMaxScans && to > series_.judged; ++scan) {
    if (!Screen(to, end, level, smallest_step) || !RejectNominees(to, end, streak)) {
      series_.nominated = series_.nominated || work_.lone_point;
      break;
    }
  }
  series_.streak = streak;
  if (to == series_.judged) return;
  series_.last_level = level;
  series_.step.Observe(smallest_step);
}

}  // namespace editq

#include "filter/checks/spike.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "core/kernels/terms.h"
#include "filter/checks/esd.h"

namespace editq {
namespace {

constexpr std::array<std::string_view, 2> kMethodNames{"robust", "classic"};
constexpr int kMaxScans = 10;
constexpr std::size_t kScreenMargin = 9;
// A lone point that stands out by this many noise levels and sensor steps is worth ESD's time. The
// spike test is worth it a little above that, which is still under what it asks.
constexpr double kNomineeLevels = 3.8;
constexpr double kNomineeSteps = 1.9;
constexpr double kSpikeNomineeFactor = 1.25;
// Spikes can raise a block's level, so it counts for no more than this many times the last one's.
constexpr double kLevelRise = 2;

class SpikeCheck final : public Check {
 public:
  SpikeCheck() : Check(kSpikeCheck, "spike") {}

  std::vector<Key> OwnKeys(ChannelOptions& o) override {
    using V = const Value&;
    return {{"spike", [&o](V v) { o.spike = v.Boolean(); }},
            {"method", [&o](V v) { o.method = v.Choice<Method>(kMethodNames); }},
            {"limit", [&o](V v) { o.limit = v.Number(); }},
            {"max_rejections", [&o](V v) { o.max_rejections = v.Count(); }}};
  }

  std::string Describe(const ChannelOptions& o) const override {
    if (!o.spike) return {};
    return fmt::format("{} spike test (limit {})", kMethodNames[static_cast<std::size_t>(o.method)],
                       o.limit);
  }

  std::string Problem(const ChannelOptions& o) const override {
    const double reachable = std::sqrt(static_cast<double>(o.window - 3));
    if (o.limit > reachable) {
      return fmt::format(
          "limit is {}, but with a window of {} nothing can be rejected above sqrt(window - 3) = "
          "{:.2f}: lower the limit or widen the window",
          o.limit, o.window, reachable);
    }
    return {};
  }
};

void JudgeClassic(const SlidingWindow& w, std::size_t to, std::size_t end) {
  const std::size_t from = w.series.judged;
  const Trace window = w.Around(from, to, end);
  const bool can_reject = static_cast<double>(window.size) >= w.options.limit * w.options.limit + 3;
  if (!can_reject) w.Skip(from, to, kSpikeCheck);
  const EditResult& edit =
      w.work.editor.Run(window.xs(), window.ys(), w.options.limit,
                        w.options.spike && can_reject ? w.options.max_rejections : 0);
  const auto offset = static_cast<std::size_t>(window.x - w.series.x.data());
  for (std::size_t i = from; i < to; ++i) {
    const double fitted = edit.fit.At(w.series.x[i]);
    const double residual = w.series.y[i] - fitted;
    if (std::ranges::find(edit.rejected, i - offset) != edit.rejected.end() &&
        std::abs(residual) > kNomineeSteps * w.options.resolution.value_or(0)) {
      Verdict& verdict = w.notes.On(w.series.sample[i]);
      verdict.Fail(kSpikeCheck);
      verdict.skipped |= kEsdCheck;
      w.Replace(verdict, fitted, edit.fit.StandardErrorAt(w.series.x[i]));
      w.series.residual[i] = kNoValue;
    } else {
      w.series.residual[i] = edit.fit.sigma() > 0 ? residual : 0;
    }
  }
  w.series.nominated = true;
}

// Lists in w.work.points the points of the block that are worth the spike test. Returns false if
// there are none.
bool Screen(const SlidingWindow& w, std::size_t to, std::size_t end, double& level,
            double& smallest_step) {
  const std::size_t from = w.series.judged;
  // The screen needs two points before a run and two after it. The others are all nominated.
  const std::size_t first = std::min(std::max<std::size_t>(from, 2), to);
  const std::size_t last = std::clamp(Back(end, kLongestRun + 1), first, to);
  w.work.points.clear();
  w.work.lone_point = first > from || last < to;
  for (std::size_t i = from; i < first; ++i) w.work.points.push_back(i);

  if (first < last) {
    const std::size_t start = Back(from, std::max(kScreenMargin, Back(25, to - from)));
    const std::size_t n = std::min(end, to + kScreenMargin) - start;
    if (w.work.heights.size() < n) w.work.heights.resize(n);
    if (w.work.scratch.size() < 3 * n) w.work.scratch.resize(3 * n);
    const ScreenSummary summary =
        ActiveKernels().screen(&w.series.x[start], &w.series.y[start], n, first - start,
                               last - start, w.work.heights.data(), w.work.scratch.data());
    level = summary.level;
    smallest_step = summary.smallest_step;
    const double usual =
        w.series.last_level > 0 ? std::min(level, kLevelRise * w.series.last_level) : level;
    const double step =
        w.options.resolution.value_or(std::min(w.series.step.Learned(), smallest_step));
    const double threshold =
        std::min(1.0, w.options.limit / 3) * std::max(kNomineeLevels * usual, kNomineeSteps * step);
    for (std::size_t i = first; i < last && summary.tallest > threshold; ++i) {
      const double height = w.work.heights[i - start];
      if (height <= threshold) [[likely]] {
        continue;
      }
      if (height > kSpikeNomineeFactor * threshold) w.work.points.push_back(i);
      w.work.lone_point = w.work.lone_point || std::abs(w.LoneHeight(i)) > threshold;
    }
  } else if (from >= 2) {
    smallest_step = StepAt(w.series.y.data(), from - 1);
  }
  for (std::size_t i = last; i < to; ++i) w.work.points.push_back(i);
  return !w.work.points.empty();
}

// One scan. As in EDITQ a rejected point leaves the series at once, so that the next is judged
// without it. `streak` follows the rejections in a row that end at the block's end.
bool RejectNominees(const SlidingWindow& w, std::size_t& to, std::size_t& end,
                    std::size_t& streak) {
  const SpikeRule rule = w.Rule();
  std::size_t removed = 0;
  std::size_t resume = 0;  // Nominees before this have been rejected or tested.
  for (const std::size_t nominee : w.work.points) {
    if (nominee < resume) continue;
    const std::size_t i = nominee - removed;
    const std::size_t length = w.work.judge.SpikeAt(w.series.UpTo(end), i, rule);
    if (length == 0) continue;
    // With one side unseen, a long run of rejections is likelier to be a new level.
    const std::size_t in_a_row = length + (i == w.series.judged ? w.series.streak : 0);
    if (in_a_row > kLongestRun && (i == 0 || i + length == end)) continue;

    for (std::size_t k = i; k < i + length; ++k) {
      Verdict& verdict = w.notes.On(w.series.sample[k]);
      verdict.Fail(kSpikeCheck);
      verdict.skipped |= kEsdCheck;
      const Hole hole{w.series.sample[k], true, w.series.x[k]};
      w.series.holes.insert(std::ranges::upper_bound(w.series.holes, hole.x, {}, &Hole::x), hole);
    }
    w.series.Erase(i, length);
    if (i == w.series.judged) w.series.streak = in_a_row;
    if (i + length >= to) streak = in_a_row;
    to = std::max(i, Back(to, length));
    end -= length;
    removed += length;
    resume = nominee + length;
  }
  return removed > 0;
}

void JudgeRobust(const SlidingWindow& w, std::size_t& to, std::size_t& end) {
  double level = 0;
  double smallest_step = Band::kOpen;
  std::size_t streak = 0;
  for (int scan = 0; scan < kMaxScans && to > w.series.judged; ++scan) {
    if (!Screen(w, to, end, level, smallest_step) || !RejectNominees(w, to, end, streak)) {
      w.series.nominated = w.series.nominated || w.work.lone_point;
      break;
    }
  }
  w.series.streak = streak;
  if (to == w.series.judged) return;
  w.series.last_level = level;
  w.series.step.Observe(smallest_step);
}

}  // namespace

std::unique_ptr<Check> NewSpikeCheck() { return std::make_unique<SpikeCheck>(); }

void JudgeSpikes(const SlidingWindow& w, std::size_t& to, std::size_t& end) {
  if (w.options.method == Method::kClassic) {
    JudgeClassic(w, to, end);
  } else if (end < kFewestToJudge) {
    w.Skip(w.series.judged, to, kSpikeCheck);
  } else if (w.options.spike) {
    JudgeRobust(w, to, end);
  } else {
    w.series.nominated = true;
  }
}

}  // namespace editq

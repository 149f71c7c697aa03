#include "filter/checks/spike.h"

#include <fmt/core.h>

#include <algorithm>
#include <bit>
#include <cmath>

#include "core/kernels/terms.h"
#include "filter/checks/backward.h"
#include "filter/checks/esd.h"
#include "filter/checks/real_events.h"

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
constexpr double kTallestPace = 0.1;

class SpikeCheck final : public Check {
 public:
  SpikeCheck() : Check(kSpikeCheck, "spike") {}

  std::vector<Key> OwnKeys(ChannelOptions& o) override {
    using V = const Value&;
    return {{"spike",
             [&o](V v) {
               o.spike = v.Boolean();
               o.spike_is_set = true;
             }},
            {"method", [&o](V v) { o.method = v.Choice<Method>(kMethodNames); }},
            {"limit",
             [&o](V v) {
               o.limit = v.Number();
               o.limit_is_set = true;
             }},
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
bool Screen(const SlidingWindow& w, std::size_t to, std::size_t end, ScreenSummary& summary) {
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
    summary = ActiveKernels().screen(&w.series.x[start], &w.series.y[start], n, first - start,
                                     last - start, w.work.heights.data(), w.work.scratch.data());
    const double level = summary.level;
    const double usual =
        w.series.last_level > 0 ? std::min(level, kLevelRise * w.series.last_level) : level;
    const double step =
        w.options.resolution.value_or(std::min(w.series.step.Learned(), summary.smallest_step));
    const double threshold =
        std::min(1.0, w.options.limit / 3) * std::max(kNomineeLevels * usual, kNomineeSteps * step);
    // A mask, since which points stand out can't be foreseen.
    for (std::size_t base = first; base < last && summary.tallest > threshold; base += 64) {
      const double* const heights = &w.work.heights[base - start];
      std::uint64_t tall = 0;
      for (std::size_t i = std::min<std::size_t>(64, last - base); i-- > 0;)
        tall = 2 * tall + (heights[i] > threshold ? 1 : 0);
      for (; tall != 0; tall &= tall - 1) {
        const auto i = static_cast<std::size_t>(std::countr_zero(tall));
        if (heights[i] > kSpikeNomineeFactor * threshold) w.work.points.push_back(base + i);
        w.work.lone_point |= std::abs(w.LoneHeight(base + i)) > threshold;
      }
    }
  } else if (from >= 2) {
    summary.smallest_step = StepAt(w.series.y.data(), from - 1);
  }
  for (std::size_t i = last; i < to; ++i) w.work.points.push_back(i);
  return !w.work.points.empty();
}

struct Spike {
  std::size_t length = 0;
  bool doubted = false;
};

// A channel that often comes near the limit will now and then pass it by nature, and one that never
// does can be held to less. So the limit follows the count of near misses in the same direction.
Spike FindSpike(const SlidingWindow& w, const SpikeRule& usual_rule, std::size_t first,
                std::size_t end) {
  constexpr double kMildest = 0.7;
  constexpr double kAfterSpike = 0.8;
  constexpr double kSternest = 1.5;
  constexpr double kPerNearMiss = 0.18;
  constexpr double kMemory = 2000;
  constexpr double kClearOfTallest = 3;
  constexpr double kFlickerCounts = 7;
  const Trace trace = w.series.UpTo(end);
  SpikeJudge::Case at(trace, first, usual_rule.memory);
  const auto length_by = [&](double factor) {
    SpikeRule rule = usual_rule;
    rule.strictness *= factor;
    return w.work.judge.LengthOf(at, rule);
  };
  ChannelProfile& profile = w.profile;
  // With so few points after it, only a plain spike is failed.
  if (w.options.preview && length_by(kSternest) == 0) return {length_by(1), true};
  if (!w.options.automatic || w.options.limit_is_set || first == 0 || first + kLongestRun >= end)
    return {length_by(1)};
  // What comes straight after a spike is part of the same upset.
  const SampleNumber sample = w.series.sample[first];
  const bool follows = !w.series.holes.empty() && w.series.holes.back().sample == sample - 1;
  // Most nominees are no spike even by the mildest rule.
  const std::size_t mild = length_by(follows ? kAfterSpike : kMildest);
  if (mild == 0) return {};
  const std::size_t usual = length_by(1);

  const double rise = trace.y[first] - trace.y[first - 1];
  double& near_misses = rise > 0 ? profile.near_rises : profile.near_falls;
  const SampleNumber since = sample - profile.near_counted;
  // A later scan may come back to a point that is counted already.
  const SampleNumber behind = profile.near_counted - sample;
  const bool fresh = since > 0 && behind > 2 * w.options.window;
  if (fresh) {
    const double faded =
        1 + static_cast<double>(sample - std::exchange(profile.near_counted, sample)) / kMemory;
    profile.near_rises /= faded;
    profile.near_falls /= faded;
  }
  // A few counts of the sensor are always a near thing, however calm their neighbours.
  const bool small = std::abs(rise) < kFlickerCounts * profile.baseline.resolution &&
                     profile.tallest.value > std::abs(rise) / 2;
  const double factor =
      std::min(kMildest + kPerNearMiss * near_misses, small ? 3 * kSternest : kSternest);
  near_misses += fresh && (usual == 0 || small) ? 1 : 0;
  if (usual > 0) return {usual, factor > 1 && !follows && length_by(factor) == 0};
  if (follows) return {mild};
  const bool stands = factor < 1 && profile.tallest.count > 4 &&
                      std::abs(rise) > kClearOfTallest * profile.tallest.value &&
                      IsResolved(trace, first, std::abs(rise), usual_rule);
  return {stands ? length_by(factor) : 0};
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
    const auto [length, doubted] = FindSpike(w, rule, i, end);
    if (length == 0) continue;
    // With one side unseen, a long run of rejections is likelier to be a new level.
    const std::size_t in_a_row = length + (i == w.series.judged ? w.series.streak : 0);
    if (in_a_row > kLongestRun && (i == 0 || i + length == end)) continue;
    resume = nominee + length;
    const bool may_be_step = w.work.early && i + length == end;
    if (const PeakKind peak = ClassifyPeak(w, i, length, end);
        doubted || may_be_step || peak != PeakKind::kSpike) {
      for (std::size_t k = i; k < i + length && peak != PeakKind::kReal; ++k)
        w.notes.On(w.series.sample[k]).Suspect(kSpikeCheck);
      continue;
    }
    if (i == w.series.judged) w.series.streak = in_a_row;
    if (i + length >= to) streak = in_a_row;
    w.Reject(i, length, kSpikeCheck, to, end);
    removed += length;
  }
  return removed > 0;
}

void JudgeRobust(const SlidingWindow& w, std::size_t& to, std::size_t& end) {
  ScreenSummary summary{0, Band::kOpen, 0};
  std::size_t streak = 0;
  for (int scan = 0; scan < kMaxScans && to > w.series.judged; ++scan) {
    if (!Screen(w, to, end, summary) || !RejectNominees(w, to, end, streak)) {
      w.series.nominated = w.series.nominated || w.work.lone_point;
      break;
    }
  }
  w.series.streak = streak;
  if (to == w.series.judged) return;
  w.series.last_level = summary.level;
  w.series.step.Observe(summary.smallest_step);
  if (summary.tallest > 0 && !w.profile.troubled)
    w.profile.tallest.Observe(summary.tallest, 0.5, kTallestPace);
}

// A burst is too short to show its own noise, but the channel's baseline serves.
void JudgeFew(const SlidingWindow& w, std::size_t& to, std::size_t& end) {
  constexpr double kWildJumps = 3;
  const Baseline& baseline = w.profile.baseline;
  if (!w.options.automatic || !w.options.spike || baseline.young() || std::isinf(baseline.Step()) ||
      end < 3)
    return w.Skip(w.series.judged, to, kSpikeCheck);
  for (std::size_t i = w.series.judged; i < to && end >= 3; ++i) {
    const std::vector<double>& y = w.series.y;
    // Its two nearest neighbours must agree with each other.
    const double a = y[i == 0 ? 2 : i - 1];
    const double b = y[i + 1 == end ? i - 2 : i + 1];
    const double height = std::min(std::abs(y[i] - a), std::abs(y[i] - b));
    if (height < kWildJumps * baseline.Jump() || std::abs(a - b) > baseline.Jump()) continue;
    const PeakKind peak = ClassifyPeak(w, i, 1, end);
    if (peak == PeakKind::kSpike && !(w.work.early && i + 1 == end)) {
      w.Reject(i--, 1, kSpikeCheck, to, end);
    } else if (peak != PeakKind::kReal) {
      w.notes.On(w.series.sample[i]).Suspect(kSpikeCheck);
    }
  }
}

}  // namespace

std::unique_ptr<Check> NewSpikeCheck() { return std::make_unique<SpikeCheck>(); }

void JudgeSpikes(const SlidingWindow& w, std::size_t& to, std::size_t& end) {
  if (w.options.method == Method::kClassic) {
    JudgeClassic(w, to, end);
    return;
  }
  if (w.profile.kind == Kind::kState && !w.options.spike_is_set) {
    w.Skip(w.series.judged, to, kSpikeCheck);
  } else if (end < kFewestToJudge) {
    JudgeFew(w, to, end);
  } else if (w.options.spike) {
    JudgeRobust(w, to, end);
  } else {
    w.series.nominated = true;
  }
  if (w.profile.kind == Kind::kTotal && (w.plan.on & kBackwardCheck) != 0) JudgeTotal(w, to, end);
}

}  // namespace editq

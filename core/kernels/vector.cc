// The kernels in Highway, which compiles this file once for each instruction set.
#include "core/kernels/kernels.h"
#include "core/kernels/runs.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/kernels/vector.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace editq::HWY_NAMESPACE {  // NOLINT(readability-identifier-naming)
namespace hn = hwy::HWY_NAMESPACE;

using Tag = hn::CappedTag<double, kSumLanes>;
using Vector = hn::Vec<Tag>;
constexpr Tag kTag;

HWY_INLINE Vector Get(const double* from) { return hn::LoadU(kTag, from); }
HWY_INLINE Vector All(double value) { return hn::Set(kTag, value); }
HWY_INLINE Vector Between(const double* values, std::size_t from, std::size_t to) {
  return hn::Sub(Get(values + to), Get(values + from));
}

// A narrow vector covers the four summing lanes in several sweeps, one for each value of `lane`.
Moments VectorMoments(const double* x, const double* y, std::size_t n) {
  const std::size_t whole = n / kSumLanes * kSumLanes;
  LaneSums sum_x;
  LaneSums sum_y;
  for (std::size_t lane = 0; lane < kSumLanes; lane += hn::Lanes(kTag)) {
    Vector sx = All(0);
    Vector sy = All(0);
    for (std::size_t i = lane; i < whole; i += kSumLanes) {
      sx = hn::Add(sx, Get(x + i));
      sy = hn::Add(sy, Get(y + i));
    }
    hn::StoreU(sx, kTag, &sum_x[lane]);
    hn::StoreU(sy, kTag, &sum_y[lane]);
  }
  for (std::size_t i = whole; i < n; ++i) {
    sum_x[i - whole] += x[i];
    sum_y[i - whole] += y[i];
  }
  const double mean_x = JoinLanes(sum_x) / static_cast<double>(n);
  const double mean_y = JoinLanes(sum_y) / static_cast<double>(n);

  MomentLanes lanes;
  for (std::size_t lane = 0; lane < kSumLanes; lane += hn::Lanes(kTag)) {
    // NOLINTNEXTLINE(readability-isolate-declaration)
    Vector u = All(0), uu = u, uuu = u, uuuu = u, v = u, uv = u, uuv = u;
    for (std::size_t i = lane; i < whole; i += kSumLanes) {
      const Vector du = hn::Sub(Get(x + i), All(mean_x));
      const Vector dv = hn::Sub(Get(y + i), All(mean_y));
      const Vector square = hn::Mul(du, du);
      u = hn::Add(u, du);
      uu = hn::Add(uu, square);
      uuu = hn::Add(uuu, hn::Mul(square, du));
      uuuu = hn::Add(uuuu, hn::Mul(square, square));
      v = hn::Add(v, dv);
      uv = hn::Add(uv, hn::Mul(du, dv));
      uuv = hn::Add(uuv, hn::Mul(square, dv));
    }
    hn::StoreU(u, kTag, &lanes.u[lane]);
    hn::StoreU(uu, kTag, &lanes.uu[lane]);
    hn::StoreU(uuu, kTag, &lanes.uuu[lane]);
    hn::StoreU(uuuu, kTag, &lanes.uuuu[lane]);
    hn::StoreU(v, kTag, &lanes.v[lane]);
    hn::StoreU(uv, kTag, &lanes.uv[lane]);
    hn::StoreU(uuv, kTag, &lanes.uuv[lane]);
  }
  for (std::size_t i = whole; i < n; ++i) lanes.Add(i, x[i] - mean_x, y[i] - mean_y);
  return lanes.Join(mean_x, mean_y);
}

ResidualSummary VectorResiduals(const double* x, const double* y, std::size_t n, double mean_x,
                                double mean_y, const double* w) {
  const std::size_t whole = n / kSumLanes * kSumLanes;
  LaneSums squares;
  Vector top = All(0);
  for (std::size_t lane = 0; lane < kSumLanes; lane += hn::Lanes(kTag)) {
    Vector sum = All(0);
    for (std::size_t i = lane; i < whole; i += kSumLanes) {
      const Vector u = hn::Sub(Get(x + i), All(mean_x));
      const Vector fit = hn::Add(All(w[0]), hn::Mul(u, hn::Add(All(w[1]), hn::Mul(u, All(w[2])))));
      const Vector residual = hn::Sub(hn::Sub(Get(y + i), All(mean_y)), fit);
      sum = hn::Add(sum, hn::Mul(residual, residual));
      top = hn::Max(top, hn::Abs(residual));
    }
    hn::StoreU(sum, kTag, &squares[lane]);
  }
  double largest = hn::GetLane(hn::MaxOfLanes(kTag, top));
  for (std::size_t i = whole; i < n; ++i) {
    const double residual = Residual(x[i] - mean_x, y[i] - mean_y, w);
    squares[i - whole] += residual * residual;
    largest = std::max(largest, std::abs(residual));
  }
  return {JoinLanes(squares), largest};
}

double VectorBendEnergy(const double* x, const double* y, std::size_t n, double clip) {
  if (n < 3) return 0;
  const std::size_t whole = (n - 2) / kSumLanes * kSumLanes;
  LaneSums squares;
  for (std::size_t lane = 0; lane < kSumLanes; lane += hn::Lanes(kTag)) {
    Vector sum = All(0);
    for (std::size_t i = lane; i < whole; i += kSumLanes) {
      const Vector share = hn::Div(Between(x, i, i + 1), Between(x, i, i + 2));
      const Vector off = hn::Sub(Between(y, i, i + 1), hn::Mul(Between(y, i, i + 2), share));
      const Vector bend = hn::Min(hn::Abs(off), All(clip));
      sum = hn::Add(sum, hn::Mul(bend, bend));
    }
    hn::StoreU(sum, kTag, &squares[lane]);
  }
  for (std::size_t i = whole; i + 2 < n; ++i) {
    const double bend = std::min(Bend(x, y, i + 1), clip);
    squares[i - whole] += bend * bend;
  }
  return JoinLanes(squares);
}

HWY_INLINE Vector MedianOf(Vector a, Vector b, Vector c) {
  return hn::Max(hn::Min(a, b), hn::Min(hn::Max(a, b), c));
}
HWY_INLINE Vector Apart(Vector a, Vector b) { return hn::Abs(hn::Sub(a, b)); }
HWY_INLINE Vector SecondDifferences(const double* y, std::size_t i) {
  return Apart(Between(y, i, i + 1), Between(y, i - 1, i));
}

// The screen's two ways to measure points i, i + 1 and so on.
struct RegularPoints {
  HWY_INLINE Vector Height(std::size_t i, std::size_t length) const {
    const std::size_t after = i + length;
    const Vector chord = hn::Mul(Between(y, i - 1, after), All(kChordShares[length - 1]));
    const Vector trend = MedianOf(Between(y, i - 2, i - 1), Between(y, after, after + 1), chord);
    return hn::Min(Apart(Between(y, i - 1, i), trend), Apart(Between(y, after - 1, after), trend));
  }
  HWY_INLINE Vector Bends(std::size_t i) const {
    return hn::Mul(SecondDifferences(y, i), All(0.5));
  }

  const double* y;
};

struct IrregularPoints {
  HWY_INLINE Vector Jump(std::size_t to, Vector trend) const {
    return hn::Mul(Apart(Get(intervals.slope + to), trend), Get(intervals.width + to));
  }
  HWY_INLINE Vector Height(std::size_t i, std::size_t length) const {
    const std::size_t after = i + length;
    const Vector chord = hn::Div(Between(y, i - 1, after), Between(x, i - 1, after));
    const Vector trend =
        MedianOf(Get(intervals.slope + i - 1), Get(intervals.slope + after + 1), chord);
    return hn::Min(Jump(i, trend), Jump(after, trend));
  }
  HWY_INLINE Vector Bends(std::size_t i) const {
    const Vector narrower = hn::Min(Get(intervals.width + i), Get(intervals.width + i + 1));
    return hn::Mul(hn::Abs(Between(intervals.slope, i + 1, i)), hn::Mul(narrower, All(0.5)));
  }

  const double* x;
  const double* y;
  Intervals intervals;
};

template <typename Points>
HWY_INLINE double Level(const Points& points, std::size_t n, double* bend) {
  const std::size_t bends = (n - 2) / kBendGroup * kBendGroup;
  if (bends == 0) return 0;
  LaneSums sums;
  double calmest = kInfinity;
  for (std::size_t group = 0; group < bends; group += kBendGroup) {
    for (std::size_t lane = 0; lane < kSumLanes; lane += hn::Lanes(kTag)) {
      const std::size_t i = group + lane;
      const Vector low = points.Bends(i + 1);
      const Vector high = points.Bends(i + 1 + kSumLanes);
      hn::StoreU(low, kTag, bend + i);
      hn::StoreU(high, kTag, bend + i + kSumLanes);
      hn::StoreU(hn::Add(low, high), kTag, &sums[lane]);
    }
    calmest = std::min(calmest, JoinLanes(sums));
  }
  const Vector clip = All(calmest * (kBendClip / kBendGroup));
  for (std::size_t lane = 0; lane < kSumLanes; lane += hn::Lanes(kTag)) {
    Vector sum = All(0);
    for (std::size_t i = lane; i < bends; i += kSumLanes)
      sum = hn::Add(sum, hn::Min(Get(bend + i), clip));
    hn::StoreU(sum, kTag, &sums[lane]);
  }
  return JoinLanes(sums) / static_cast<double>(bends);
}

// From here on nothing is a sum, so the last vector of a loop may overlap the one before it.
template <typename Points>
HWY_INLINE ScreenSummary ScreenWith(const Points& points, std::size_t n, std::size_t first,
                                    std::size_t last, double* heights, double* bend) {
  static_assert(kLongestRun == 3);
  const double level = Level(points, n, bend);
  Vector tallest = All(0);
  Vector smallest = All(kInfinity);
  for (std::size_t next = first; next < last; next += hn::Lanes(kTag)) {
    const std::size_t i = std::min(next, last - hn::Lanes(kTag));
    const Vector height =
        hn::Max(hn::Max(points.Height(i, 1), points.Height(i, 2)), points.Height(i, 3));
    const Vector step = SecondDifferences(points.y, i);
    const auto real = hn::Gt(step, hn::Mul(hn::Abs(Get(points.y + i)), All(kRoundingShare)));
    smallest = hn::Min(smallest, hn::IfThenElse(real, step, All(kInfinity)));
    tallest = hn::Max(tallest, height);
    hn::StoreU(height, kTag, heights + i);
  }
  return {level, hn::GetLane(hn::MinOfLanes(kTag, smallest)),
          hn::GetLane(hn::MaxOfLanes(kTag, tallest))};
}

ScreenSummary VectorScreen(const double* x, const double* y, std::size_t n, std::size_t first,
                           std::size_t last, double* heights, double* scratch) {
  const std::size_t lanes = hn::Lanes(kTag);
  if (last - first < lanes) return ScalarKernels().screen(x, y, n, first, last, heights, scratch);

  const Intervals intervals(scratch, n);
  Vector unevenness = All(0);
  for (std::size_t next = 1; next < n; next += lanes) {
    const std::size_t i = std::min(next, n - lanes);
    unevenness = hn::Or(unevenness, hn::Sub(Between(x, i - 1, i), All(x[1] - x[0])));
  }
  if (hn::AllTrue(kTag, hn::Eq(unevenness, All(0))))
    return ScreenWith(RegularPoints{y}, n, first, last, heights, intervals.bend);

  for (std::size_t next = 1; next < n; next += lanes) {
    const std::size_t i = std::min(next, n - lanes);
    const Vector width = Between(x, i - 1, i);
    hn::StoreU(width, kTag, intervals.width + i);
    hn::StoreU(hn::Div(Between(y, i - 1, i), width), kTag, intervals.slope + i);
  }
  return ScreenWith(IrregularPoints{x, y, intervals}, n, first, last, heights, intervals.bend);
}

std::size_t VectorPlain(const double* y, std::size_t n, double last, const PlainLimits& limits) {
  std::size_t i = CountPlain(y, std::min<std::size_t>(n, 1), last, limits);
  if (i == 0) return 0;
  for (; i + hn::Lanes(kTag) <= n; i += hn::Lanes(kTag)) {
    const Vector value = Get(y + i);
    const auto within = hn::And(hn::Ge(value, All(limits.low)), hn::Le(value, All(limits.high)));
    const auto near = hn::Le(hn::Abs(Between(y, i - 1, i)), All(limits.change));
    if (!hn::AllTrue(kTag, hn::AndNot(hn::Eq(value, All(limits.except)), hn::And(within, near))))
      break;
  }
  return i + CountPlain(y + i, n - i, y[i - 1], limits);
}

template <typename Mask>
HWY_INLINE std::uint32_t BitsOf(Mask mask, std::size_t first) {
  std::array<std::uint8_t, 8> bytes{};
  hn::StoreMaskBits(kTag, mask, bytes.data());
  return std::uint32_t{bytes[0]} << first;
}

Features VectorFeatures(const double* y, int n, const FeatureLimits& limits, double* changes) {
  if (n != kFeatureBlock) return FeaturesOf(y, n, limits, changes);
  for (std::size_t i = 0; i < kFeatureBlock; i += hn::Lanes(kTag)) {
    Vector change = Between(y - 1, i, i + 1);
    if (limits.period > 0) {
      const Vector period = All(limits.period);
      change = hn::Sub(change, hn::Mul(period, hn::Round(hn::Div(change, period))));
    }
    hn::StoreU(change, kTag, changes + i);
  }
  Features found;
  LaneSums travel;
  LaneSums bending;
  // NOLINTNEXTLINE(readability-isolate-declaration)
  Vector low = All(kInfinity), rise = low, fall = low, high = All(-kInfinity), largest = All(0);
  for (std::size_t lane = 0; lane < kSumLanes; lane += hn::Lanes(kTag)) {
    Vector travelled = All(0);
    Vector bent = All(0);
    for (std::size_t i = lane; i < kFeatureBlock; i += kSumLanes) {
      const Vector value = Get(y + i);
      const Vector change = Get(changes + i);
      const Vector size = hn::Abs(change);
      const Vector bend = hn::Abs(Between(changes - 1, i, i + 1));
      const auto falls = hn::Lt(change, All(0));
      const auto jumps = hn::Gt(size, All(limits.jump));
      const Vector resolved = hn::IfThenElse(
          hn::Gt(size, hn::Mul(hn::Abs(value), All(kRoundingShare))), size, All(kInfinity));
      found.zeros |= BitsOf(hn::Eq(value, All(0)), i);
      found.still |= BitsOf(hn::Eq(size, All(0)), i);
      found.falls |= BitsOf(falls, i);
      found.straight |= BitsOf(hn::Le(bend, All(limits.straight)), i);
      found.loud |= BitsOf(hn::Gt(size, All(limits.loud)), i);
      found.jumps |= BitsOf(jumps, i);
      low = hn::Min(low, value);
      high = hn::Max(high, value);
      largest = hn::Max(largest, size);
      rise = hn::Min(rise, hn::IfThenElse(falls, All(kInfinity), resolved));
      fall = hn::Min(fall, hn::IfThenElse(falls, resolved, All(kInfinity)));
      travelled = hn::Add(travelled, hn::IfThenZeroElse(jumps, size));
      bent = hn::Add(bent, hn::Min(bend, All(limits.loud)));
    }
    hn::StoreU(travelled, kTag, &travel[lane]);
    hn::StoreU(bent, kTag, &bending[lane]);
  }
  found.low = hn::GetLane(hn::MinOfLanes(kTag, low));
  found.high = hn::GetLane(hn::MaxOfLanes(kTag, high));
  found.largest_change = hn::GetLane(hn::MaxOfLanes(kTag, largest));
  found.smallest_rise = hn::GetLane(hn::MinOfLanes(kTag, rise));
  found.smallest_fall = hn::GetLane(hn::MinOfLanes(kTag, fall));
  found.travel = JoinLanes(travel);
  found.bending = JoinLanes(bending);
  return found;
}

HWY_INLINE Vector Square(Vector value) { return hn::Mul(value, value); }

HWY_INLINE Vector Allowance(const RoughnessTerm& term, Vector size, Vector height) {
  return hn::Mul(All(term.weight), Square(hn::Min(hn::Abs(size), hn::Mul(All(term.clip), height))));
}

HWY_INLINE Vector OverTrend(Vector rise, Vector width, Vector trend) {
  return hn::Sub(rise, hn::Mul(trend, width));
}

HWY_INLINE Vector BendsAt(const double* x, const double* y) {
  const Vector share = hn::Div(Between(x - 1, 0, 1), Between(x - 1, 0, 2));
  return hn::Sub(Between(y - 1, 0, 1), hn::Mul(Between(y - 1, 0, 2), share));
}

// Of the runs from x[0] that end before after_x[0], after_x[1] and so on.
HWY_INLINE Vector NearAllowances(const double* x, const double* y, const double* after_x,
                                 const double* after_y, Vector trend) {
  static_assert(kNear == kSumLanes);
  LaneSums past_bends;
  for (std::size_t lane = 0; lane < kNear; lane += hn::Lanes(kTag))
    hn::StoreU(Square(BendsAt(x - 1 - kNear + lane, y - 1 - kNear + lane)), kTag,
               &past_bends[lane]);
  Vector steps = All(0);
  Vector bends = All(0);
#pragma GCC unroll 4
  for (std::size_t away = 1; away <= kNear; ++away) {
    const Vector past =
        OverTrend(All(*(y - away) - *(y - away - 1)), All(*(x - away) - *(x - away - 1)), trend);
    const Vector coming =
        OverTrend(Between(after_y, away - 1, away), Between(after_x, away - 1, away), trend);
    steps = hn::Add(steps, hn::Add(Square(past), Square(coming)));
    bends = hn::Add(bends, hn::Add(All(past_bends[kNear - away]),
                                   Square(BendsAt(after_x + away, after_y + away))));
  }
  return hn::Mul(
      hn::Add(hn::Mul(All(kNearStepWeight), steps), hn::Mul(All(kNearBendWeight), bends)),
      All(0.5 / kNear));
}

// Each lane has a run of another length.
void VectorRuns(const double* x, const double* y, bool with_near, Runs& runs) {
  const Vector slope_before = All((y[-1] - y[-2]) / (x[-1] - x[-2]));
  for (std::size_t lane = 0; lane < kLongestRun; lane += hn::Lanes(kTag)) {
    const double* const after_x = x + 1 + lane;
    const double* const after_y = y + 1 + lane;
    const Vector rise = hn::Sub(Get(after_y), All(y[-1]));
    const Vector width = hn::Sub(Get(after_x), All(x[-1]));
    const Vector trend =
        MedianOf(slope_before, hn::Div(Between(after_y, 0, 1), Between(after_x, 0, 1)),
                 hn::Div(rise, width));
    const Vector last = hn::Iota(kTag, static_cast<double>(lane));
    // NOLINTNEXTLINE(readability-isolate-declaration)
    Vector off_both = All(kInfinity), lowest = off_both, tallest = All(0);
#pragma GCC unroll 3
    for (std::size_t i = 0; i < kLongestRun; ++i) {
      const auto within = hn::Ge(last, All(static_cast<double>(i)));
      const Vector left = OverTrend(All(y[i] - y[-1]), All(x[i] - x[-1]), trend);
      const Vector right =
          OverTrend(hn::Sub(All(y[i]), Get(after_y)), hn::Sub(All(x[i]), Get(after_x)), trend);
      const Vector off = hn::Max(hn::Min(left, right), hn::Neg(hn::Max(left, right)));
      const Vector middle = hn::Mul(hn::Abs(hn::Add(left, right)), All(0.5));
      off_both = hn::IfThenElse(within, hn::Min(off_both, off), off_both);
      lowest = hn::IfThenElse(within, hn::Min(lowest, middle), lowest);
      tallest = hn::IfThenElse(within, hn::Max(tallest, middle), tallest);
    }
    const auto stands = hn::Gt(off_both, All(0));
    const Vector height = hn::IfThenElseZero(
        stands, hn::Add(off_both, hn::Mul(All(kChordShare), hn::Sub(lowest, off_both))));
    hn::StoreU(height, kTag, &runs.height[lane]);
    hn::StoreU(hn::Add(Allowance(kMismatch, OverTrend(rise, width, trend), height),
                       Allowance(kUnevenness, hn::Sub(tallest, lowest), height)),
               kTag, &runs.shape_allowance[lane]);
    if (!with_near) continue;
    hn::StoreU(hn::IfThenElseZero(stands, NearAllowances(x, y, after_x, after_y, trend)), kTag,
               &runs.near_allowance[lane]);
  }
}

Kernels TargetKernels() {
  return {hwy::TargetName(HWY_TARGET),
          VectorMoments,
          VectorResiduals,
          VectorBendEnergy,
          VectorScreen,
          VectorPlain,
          VectorFeatures,
          VectorRuns};
}

}  // namespace editq::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace editq {

HWY_EXPORT(TargetKernels);

std::vector<Kernels> VectorKernels() {
  std::vector<Kernels> sets;
  for (const std::int64_t target : hwy::SupportedAndGeneratedTargets()) {
    hwy::GetChosenTarget().Update(target);
    sets.push_back(HWY_DYNAMIC_DISPATCH(TargetKernels)());
  }
  hwy::GetChosenTarget().Update(hwy::SupportedTargets());
  return sets;
}

}  // namespace editq
#endif

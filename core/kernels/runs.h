// The shape of a run of points that may be a spike, and how rough its nearest neighbours are.
#pragma once

#include "core/kernels/terms.h"
#include "core/trace.h"

namespace editq {

// Each kind of roughness adds weight * mean(min(size, clip * height)^2) to the squared height that
// a run must exceed. The clip keeps one step or one other spike from counting for too much.
struct RoughnessTerm {
  double Square(double size, double height) const {
    const double clipped = std::min(std::abs(size), clip * height);
    return clipped * clipped;
  }

  double weight;
  double clip;
};

inline constexpr RoughnessTerm kMismatch{0.5, 2};
inline constexpr RoughnessTerm kUnevenness{0.8, 1.5};
// The nearest points count in full.
inline constexpr std::size_t kNear = 4;
inline constexpr double kNearBendWeight = 4.5;
inline constexpr double kNearStepWeight = 6.5;
// A run's height is mostly its distance from the nearer side, and this much that from the chord.
inline constexpr double kChordShare = 0.2;

struct RunShape {
  double trend = 0;       // The slope of the signal under the run.
  double height = 0;      // Of the run's lowest point; 0 if any point lies between the two sides.
  double mismatch = 0;    // How far the two sides miss each other: large at a step.
  double unevenness = 0;  // Between the run's tallest and lowest points.
};

inline double SlopeBetween(const Trace& trace, std::size_t from, std::size_t to) {
  return (trace.y[to] - trace.y[from]) / (trace.x[to] - trace.x[from]);
}

inline double RiseOverTrend(const Trace& trace, std::size_t from, std::size_t to, double trend) {
  return (trace.y[to] - trace.y[from]) - trend * (trace.x[to] - trace.x[from]);
}

// The smaller size if the two have one sign, and at most 0 otherwise.
inline double SmallerIfAlike(double a, double b) {
  return std::max(std::min(a, b), -std::max(a, b));
}

// With one side only, the run must stand off both that side's level and its trend.
inline RunShape OneSidedShape(const Trace& trace, std::size_t first, std::size_t after) {
  const std::size_t anchor = first == 0 ? after : first - 1;
  RunShape shape{.trend = first == 0 ? SlopeBetween(trace, anchor, anchor + 2)
                                     : SlopeBetween(trace, anchor - 2, anchor),
                 .height = kInfinity};
  double tallest = 0;
  for (std::size_t i = first; i < after; ++i) {
    const double height = std::max(SmallerIfAlike(RiseOverTrend(trace, anchor, i, 0),
                                                  RiseOverTrend(trace, anchor, i, shape.trend)),
                                   0.0);
    shape.height = std::min(shape.height, height);
    tallest = std::max(tallest, height);
  }
  shape.unevenness = tallest - shape.height;
  return shape;
}

inline RunShape ShapeOfRun(const Trace& trace, std::size_t first, std::size_t after) {
  if (first == 0 || after == trace.size) return OneSidedShape(trace, first, after);
  const std::size_t before = first - 1;
  const double chord = SlopeBetween(trace, before, after);
  RunShape shape;
  shape.trend = Median(before > 0 ? SlopeBetween(trace, before - 1, before) : 0,
                       after + 1 < trace.size ? SlopeBetween(trace, after, after + 1) : 0, chord);
  double off_both = kInfinity;
  double lowest = kInfinity;
  double tallest = 0;
  for (std::size_t i = first; i < after; ++i) {
    const double left = RiseOverTrend(trace, before, i, shape.trend);
    const double right = RiseOverTrend(trace, after, i, shape.trend);
    off_both = std::min(off_both, SmallerIfAlike(left, right));
    lowest = std::min(lowest, std::abs(left + right) / 2);
    tallest = std::max(tallest, std::abs(left + right) / 2);
  }
  if (!(off_both > 0)) return {};
  shape.height = off_both + kChordShare * (lowest - off_both);
  shape.mismatch = RiseOverTrend(trace, before, after, shape.trend);
  shape.unevenness = tallest - lowest;
  return shape;
}

inline double ShapeAllowance(const RunShape& shape) {
  return kMismatch.weight * kMismatch.Square(shape.mismatch, shape.height) +
         kUnevenness.weight * kUnevenness.Square(shape.unevenness, shape.height);
}

inline double Squared(double value) { return value * value; }

inline double NearAllowance(const Trace& past, const Trace& coming, double trend) {
  double steps = 0;
  double bends = 0;
  if (past.size >= kNear + 2 && coming.size >= kNear + 2) [[likely]] {
    for (std::size_t away = 1; away <= kNear; ++away) {
      steps += Squared(RiseOverTrend(past, past.size - away - 1, past.size - away, trend)) +
               Squared(RiseOverTrend(coming, away - 1, away, trend));
      bends += Squared(Bend(past.x, past.y, past.size - away - 1)) +
               Squared(Bend(coming.x, coming.y, away));
    }
    return (kNearStepWeight * steps + kNearBendWeight * bends) * (0.5 / kNear);
  }
  double step_count = 0;
  double bend_count = 0;
  for (const Trace& side : {past.Slice(Back(past.size, kNear + 1), past.size),
                            coming.Slice(0, std::min(coming.size, kNear + 1))}) {
    for (std::size_t i = 1; i < side.size; ++i, ++step_count)
      steps += Squared(RiseOverTrend(side, i - 1, i, trend));
    for (std::size_t i = 2; i < side.size; ++i, ++bend_count)
      bends += Squared(Bend(side.x, side.y, i - 1));
  }
  return kNearStepWeight * steps / std::max(step_count, 1.0) +
         kNearBendWeight * bends / std::max(bend_count, 1.0);
}

// The figures of the run of that length. The near allowance is left alone unless there is a
// `memory`, the number of points on each side that may count.
inline void MeasureRun(const Trace& trace, std::size_t first, std::size_t length,
                       std::size_t memory, Runs& runs) {
  const std::size_t after = first + length;
  const RunShape shape = ShapeOfRun(trace, first, after);
  runs.height[length - 1] = shape.height;
  runs.shape_allowance[length - 1] = ShapeAllowance(shape);
  if (memory == 0) return;
  runs.near_allowance[length - 1] =
      shape.height == 0
          ? 0
          : NearAllowance(trace.Slice(Back(first, memory), first),
                          trace.Slice(after, std::min(trace.size, after + memory)), shape.trend);
}

}  // namespace editq

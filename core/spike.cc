#include "core/spike.h"

#include <algorithm>
#include <cmath>

#include "core/kernels/terms.h"
#include "core/resolution.h"
#include "editq/fit.h"

namespace editq {
namespace {

// Each kind of roughness adds weight * mean(min(size, clip * height)^2) to the squared height that
// a run must exceed. The clip keeps one step or one other spike from counting for too much.
struct Term {
  double Square(double size, double height) const {
    const double clipped = std::min(std::abs(size), clip * height);
    return clipped * clipped;
  }

  double weight;
  double clip;
};

constexpr Term kPastBends{7.5, 1};
constexpr Term kComingBends{4.5, 0.7};
constexpr Term kMismatch{0.5, 2};
constexpr Term kUnevenness{0.8, 1.5};
// The nearest points count in full.
constexpr std::size_t kNear = 4;
constexpr double kNearBendWeight = 4.5;
constexpr double kNearStepWeight = 6.5;
// A run's height is mostly its distance from the nearer side, and this much that from the chord.
constexpr double kChordShare = 0.2;

// These multiply the squared height that a run needs.
constexpr double kOneSidedPenalty = 2.5;
constexpr double kCrowdPenalty = 2.5;
constexpr double kEnoughBends = 20;

// A run gets a second hearing only if the past's roughness is at most this share of its square.
constexpr double kCalmShare = 0.3;
constexpr double kFitSigmas = 8;
constexpr std::size_t kFewestToFit = 20;
// In heights of the run under test: the least that another must have to be set aside, and that at
// which it can't belong to the same rough patch.
constexpr double kOtherHeights = 0.4;
constexpr double kWildHeights = 20;
constexpr std::size_t kMostSetAside = 4;
// No spike is lower than this many steps of the sensor.
constexpr double kResolutionSteps = 3.25;
constexpr std::size_t kGridPoints = 8;

struct Shape {
  double trend = 0;       // The slope of the signal under the run.
  double height = 0;      // Of the run's lowest point; 0 if any point lies between the two sides.
  double mismatch = 0;    // How far the two sides miss each other: large at a step.
  double unevenness = 0;  // Between the run's tallest and lowest points.
};

double Slope(const Trace& trace, std::size_t from, std::size_t to) {
  return (trace.y[to] - trace.y[from]) / (trace.x[to] - trace.x[from]);
}

double Rise(const Trace& trace, std::size_t from, std::size_t to, double trend) {
  return (trace.y[to] - trace.y[from]) - trend * (trace.x[to] - trace.x[from]);
}

// The smaller size if the two have one sign, and at most 0 otherwise.
double SmallerIfAlike(double a, double b) { return std::max(std::min(a, b), -std::max(a, b)); }

// With one side only, the run must stand off both that side's level and its trend.
Shape OneSidedShape(const Trace& trace, std::size_t first, std::size_t after) {
  const std::size_t anchor = first == 0 ? after : first - 1;
  Shape shape{
      .trend = first == 0 ? Slope(trace, anchor, anchor + 2) : Slope(trace, anchor - 2, anchor),
      .height = kInfinity};
  double tallest = 0;
  for (std::size_t i = first; i < after; ++i) {
    const double height = std::max(
        SmallerIfAlike(Rise(trace, anchor, i, 0), Rise(trace, anchor, i, shape.trend)), 0.0);
    shape.height = std::min(shape.height, height);
    tallest = std::max(tallest, height);
  }
  shape.unevenness = tallest - shape.height;
  return shape;
}

Shape ShapeOf(const Trace& trace, std::size_t first, std::size_t after) {
  if (first == 0 || after == trace.size) return OneSidedShape(trace, first, after);
  const std::size_t before = first - 1;
  const double chord = Slope(trace, before, after);
  Shape shape;
  shape.trend = Median(before > 0 ? Slope(trace, before - 1, before) : 0,
                       after + 1 < trace.size ? Slope(trace, after, after + 1) : 0, chord);
  double off_both = kInfinity;
  double lowest = kInfinity;
  double tallest = 0;
  for (std::size_t i = first; i < after; ++i) {
    const double left = Rise(trace, before, i, shape.trend);
    const double right = Rise(trace, after, i, shape.trend);
    off_both = std::min(off_both, SmallerIfAlike(left, right));
    lowest = std::min(lowest, std::abs(left + right) / 2);
    tallest = std::max(tallest, std::abs(left + right) / 2);
  }
  if (!(off_both > 0)) return {};
  shape.height = off_both + kChordShare * (lowest - off_both);
  shape.mismatch = Rise(trace, before, after, shape.trend);
  shape.unevenness = tallest - lowest;
  return shape;
}

double ShapeAllowance(const Shape& shape) {
  return kMismatch.weight * kMismatch.Square(shape.mismatch, shape.height) +
         kUnevenness.weight * kUnevenness.Square(shape.unevenness, shape.height);
}

double Squared(double value) { return value * value; }

double NearAllowance(const Trace& past, const Trace& coming, double trend) {
  double steps = 0;
  double bends = 0;
  if (past.size >= kNear + 2 && coming.size >= kNear + 2) [[likely]] {
    for (std::size_t away = 1; away <= kNear; ++away) {
      steps += Squared(Rise(past, past.size - away - 1, past.size - away, trend)) +
               Squared(Rise(coming, away - 1, away, trend));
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
      steps += Squared(Rise(side, i - 1, i, trend));
    for (std::size_t i = 2; i < side.size; ++i, ++bend_count)
      bends += Squared(Bend(side.x, side.y, i - 1));
  }
  return kNearStepWeight * steps / std::max(step_count, 1.0) +
         kNearBendWeight * bends / std::max(bend_count, 1.0);
}

double BendCount(const Trace& side) { return static_cast<double>(Back(side.size, 2)); }

double BendEnergy(const Trace& side, const Term& term, double height) {
  return ActiveKernels().bend_energy(side.x, side.y, side.size, term.clip * height);
}

// The verdict on one run. `penalty` multiplies the squared height it needs.
bool IsSpike(const Trace& trace, std::size_t first, std::size_t after, const Shape& shape,
             const SpikeRule& rule, double penalty) {
  const Trace past = trace.Slice(Back(first, rule.memory), first);
  const Trace coming = trace.Slice(after, std::min(trace.size, after + rule.memory));
  const double bends = BendCount(past) + BendCount(coming);
  if (bends < 2) return false;
  // The fewer the neighbours, the likelier that they are calm by chance.
  penalty *= std::max(1.0, kEnoughBends / bends) * rule.strictness * rule.strictness;
  if (past.size == 0 || coming.size == 0) penalty *= kOneSidedPenalty;

  double spare = (shape.height * shape.height - ShapeAllowance(shape)) / penalty;
  if (!(spare > 0)) return false;
  spare -= NearAllowance(past, coming, shape.trend);
  if (!(spare > 0)) return false;
  const double past_energy = BendEnergy(past, kPastBends, shape.height);
  const double coming_energy = BendEnergy(coming, kComingBends, shape.height);
  const double pooled = (past_energy + coming_energy) / bends;
  const auto mean = [&](double energy, const Trace& side) {
    return BendCount(side) >= 2 * kNear ? energy / BendCount(side) : pooled;
  };
  spare -= kPastBends.weight * mean(past_energy, past) +
           kComingBends.weight * mean(coming_energy, coming);
  return spare > 0 && IsResolved(trace, first, shape.height, rule);
}

// The length of a run at `first` that is clearly shaped like a spike and at least `least` tall.
std::size_t SpikeShapeAt(const Trace& trace, std::size_t first, double least) {
  if (std::abs(trace.y[first] - trace.y[first - 1]) < least / 2) return 0;
  for (std::size_t length = 1; length <= kLongestRun && first + length <= trace.size; ++length) {
    const Shape shape = ShapeOf(trace, first, first + length);
    if (shape.height > least && ShapeAllowance(shape) < shape.height * shape.height / 2) {
      return length;
    }
  }
  return 0;
}

}  // namespace

bool IsResolved(const Trace& trace, std::size_t point, double height, const SpikeRule& rule) {
  const double step = height / (kResolutionSteps * rule.strictness);
  if (height <= 10 * kRoundingShare * std::abs(trace.y[point]) || step <= rule.resolution)
    return false;
  const Trace near =
      trace.Slice(Back(point, kGridPoints), std::min(trace.size, point + kGridPoints));
  return !rule.find_grid || GridOf(near.ys(), step) == 0;
}

void SpikeJudge::Erase(std::size_t first, std::size_t length) {
  for (std::vector<double>* values : {&x_, &y_}) {
    const auto from = values->begin() + static_cast<std::ptrdiff_t>(first);
    values->erase(from, from + static_cast<std::ptrdiff_t>(length));
  }
}

// EDITQ's own test, with the run held out of the fit. Where a quadratic leaves only noise, the
// whole window says more than the nearest points do.
bool SpikeJudge::IsFarFromFit(const Trace& trace, std::size_t first, std::size_t length,
                              double height, const SpikeRule& rule) {
  const std::size_t after = first + length;
  const std::size_t start = Back(first, rule.window / 2);
  const std::size_t end = std::min(trace.size, after + rule.window / 2);
  if (std::min(first - start, end - after) < kNear || end - start < kFewestToFit + length)
    return false;
  x_.assign(trace.x + start, trace.x + end);
  y_.assign(trace.y + start, trace.y + end);
  Erase(first - start, length);
  const Quadratic fit = Quadratic::Fit(x_, y_);
  for (std::size_t i = first; i < after; ++i) {
    const double residual = std::abs(trace.y[i] - fit.At(trace.x[i]));
    if (residual < kFitSigmas * rule.strictness * fit.sigma() || residual > 2 * height)
      return false;
  }
  return IsResolved(trace, first, height, rule);
}

// Spikes that come close together each look like a rough patch to the other. So set the later ones
// aside, and see whether what is left is calm.
bool SpikeJudge::IsSpikeAmongOthers(const Trace& trace, std::size_t first, std::size_t length,
                                    double height, const SpikeRule& rule) {
  const std::size_t start = Back(first, rule.memory);
  const std::size_t after = first + length;
  const std::size_t end = std::min(trace.size, after + rule.memory);
  if (after + 1 >= end) return false;
  x_.assign(trace.x + start, trace.x + end);
  y_.assign(trace.y + start, trace.y + end);
  std::size_t set_aside = 0;
  double penalty = 1;
  for (std::size_t i = after - start + 1; i < x_.size() && set_aside < kMostSetAside;) {
    const std::size_t other =
        i < 3 ? 0 : SpikeShapeAt({x_.data(), y_.data(), x_.size()}, i, kOtherHeights * height);
    if (other == 0) {
      ++i;
      continue;
    }
    if (std::abs(y_[i] - y_[i - 1]) < kWildHeights * height) penalty = kCrowdPenalty;
    Erase(i, other);
    ++set_aside;
  }
  if (set_aside == 0 || x_.size() < kFewestToJudge) return false;
  const Trace rest{x_.data(), y_.data(), x_.size()};
  const Shape shape = ShapeOf(rest, first - start, after - start);
  return IsSpike(rest, first - start, after - start, shape, rule, penalty);
}

std::size_t SpikeJudge::SpikeAt(const Trace& trace, std::size_t first, const SpikeRule& rule) {
  if (trace.size < kFewestToJudge) return 0;
  std::size_t likely_length = 0;
  double likely_height = 0;
  for (std::size_t length = 1; length <= kLongestRun && first + length <= trace.size; ++length) {
    const Shape shape = ShapeOf(trace, first, first + length);
    if (shape.height == 0) continue;
    if (IsSpike(trace, first, first + length, shape, rule, 1)) return length;
    if (likely_length == 0 && ShapeAllowance(shape) < shape.height * shape.height / 2) {
      likely_length = length;
      likely_height = shape.height;
    }
  }
  if (likely_length == 0) return 0;
  const Trace past = trace.Slice(Back(first, rule.memory), first);
  const double past_allowance = kPastBends.weight * BendEnergy(past, kPastBends, likely_height) /
                                std::max(BendCount(past), 1.0);
  if (past_allowance > kCalmShare * likely_height * likely_height) return 0;
  const bool is_spike = IsFarFromFit(trace, first, likely_length, likely_height, rule) ||
                        IsSpikeAmongOthers(trace, first, likely_length, likely_height, rule);
  return is_spike ? likely_length : 0;
}

}  // namespace editq

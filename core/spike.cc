#include "core/spike.h"

#include <algorithm>
#include <cmath>

#include "core/kernels/runs.h"
#include "core/resolution.h"
#include "editq/fit.h"

namespace editq {
namespace {

constexpr RoughnessTerm kPastBends{7.5, 1};
constexpr RoughnessTerm kComingBends{4.5, 0.7};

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

double BendCount(const Trace& side) { return static_cast<double>(Back(side.size, 2)); }

double BendEnergy(const Trace& side, const RoughnessTerm& term, double height) {
  return ActiveKernels().bend_energy(side.x, side.y, side.size, term.clip * height);
}

// Those that would pass the end of the trace have no height.
Runs RunsAt(const Trace& trace, std::size_t first, std::size_t memory) {
  Runs runs{};
  if (first >= kRunsBefore && first + kRunsAfter <= trace.size &&
      (memory == 0 || memory >= kRunsBefore)) {
    ActiveKernels().runs(trace.x + first, trace.y + first, memory > 0, runs);
    return runs;
  }
  for (std::size_t length = 1; length <= kLongestRun && first + length <= trace.size; ++length)
    MeasureRun(trace, first, length, memory, runs);
  return runs;
}

bool IsShapely(const Runs& runs, std::size_t length) {
  return runs.shape_allowance[length - 1] < Squared(runs.height[length - 1]) / 2;
}

// The length of a run at `first` that is clearly shaped like a spike and at least `least` tall.
std::size_t SpikeShapeAt(const Trace& trace, std::size_t first, double least) {
  if (std::abs(trace.y[first] - trace.y[first - 1]) < least / 2) return 0;
  const Runs runs = RunsAt(trace, first, 0);
  for (std::size_t length = 1; length <= kLongestRun; ++length) {
    if (runs.height[length - 1] > least && IsShapely(runs, length)) return length;
  }
  return 0;
}

}  // namespace

SpikeJudge::Case::Case(const Trace& points, std::size_t start, std::size_t memory)
    : trace(points),
      first(start),
      past(trace.Slice(Back(first, memory), first)),
      runs(trace.size < kFewestToJudge ? Runs{} : RunsAt(trace, first, memory)) {}

double SpikeJudge::Case::PastEnergy(std::size_t length) {
  double& energy = past_energy[length - 1];
  if (energy < 0) energy = BendEnergy(past, kPastBends, runs.height[length - 1]);
  return energy;
}

bool SpikeJudge::Case::IsSpike(std::size_t length, const SpikeRule& rule, double penalty) {
  const std::size_t after = first + length;
  const double height = runs.height[length - 1];
  const Trace coming = trace.Slice(after, std::min(trace.size, after + rule.memory));
  const double bends = BendCount(past) + BendCount(coming);
  if (bends < 2) return false;
  // The fewer the neighbours, the likelier that they are calm by chance.
  penalty *= (bends < kEnoughBends ? kEnoughBends / bends : 1) * rule.strictness * rule.strictness;
  if (past.size == 0 || coming.size == 0) penalty *= kOneSidedPenalty;

  double spare = (height * height - runs.shape_allowance[length - 1]) / penalty -
                 runs.near_allowance[length - 1];
  if (!(spare > 0)) return false;
  double& ahead = coming_energy[length - 1];
  if (ahead < 0) ahead = BendEnergy(coming, kComingBends, height);
  const double behind = PastEnergy(length);
  const auto mean = [&](double energy, const Trace& side) {
    return BendCount(side) >= 2 * kNear ? energy / BendCount(side) : (behind + ahead) / bends;
  };
  spare -= kPastBends.weight * mean(behind, past) + kComingBends.weight * mean(ahead, coming);
  return spare > 0 && IsResolved(trace, first, height, rule);
}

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
  return Case({x_.data(), y_.data(), x_.size()}, first - start, rule.memory)
      .IsSpike(length, rule, penalty);
}

std::size_t SpikeJudge::LengthOf(Case& at, const SpikeRule& rule) {
  if (at.trace.size < kFewestToJudge) return 0;
  std::size_t likely = 0;
  for (std::size_t length = 1; length <= kLongestRun; ++length) {
    if (at.runs.height[length - 1] == 0) continue;
    if (at.IsSpike(length, rule, 1)) return length;
    if (likely == 0 && IsShapely(at.runs, length)) likely = length;
  }
  if (likely == 0) return 0;
  const double height = at.runs.height[likely - 1];
  const double past_allowance =
      kPastBends.weight * at.PastEnergy(likely) / std::max(BendCount(at.past), 1.0);
  if (past_allowance > kCalmShare * height * height) return 0;
  const bool is_spike = IsFarFromFit(at.trace, at.first, likely, height, rule) ||
                        IsSpikeAmongOthers(at.trace, at.first, likely, height, rule);
  return is_spike ? likely : 0;
}

}  // namespace editq

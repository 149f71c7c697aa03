#include "core/agreement.h"

#include <algorithm>
#include <array>
#include <bitset>
#include <cmath>
#include <utility>

#include "core/circle.h"
#include "core/kernels/terms.h"

namespace editq {
namespace {

// In instants.
constexpr double kAgreementMemory = 100'000;
constexpr double kFewestToRegress = 100;
constexpr double kLongestAbsence = 300;
constexpr double kFewestToCompare = 250;
constexpr double kShortestWindow = 30;
constexpr double kWindowsLearned = 7;  // The window is at most that part of them.
// In mean sizes of a residual.
constexpr double kHuberBend = 4;
constexpr double kClippedResidual = 4;
constexpr double kLeastWander = 0.25;
constexpr double kMostWander = 0.5;
// In usual wanders: where a member has departed, and where learning stops.
constexpr double kDeparted = 5.2;
constexpr double kStillLearning = 3;
// A member that has departed must come well back, and a second one needs more proof than the first.
constexpr double kStaysDeparted = 1.5;
constexpr double kSecondCulprit = 0.75;
constexpr double kQuickWindows = 3;  // In one slow window.
// A large departure shows within about ten instants, at this many times the residuals' tail.
constexpr double kSharpPace = 0.1;
constexpr double kSharpTails = 8;
// Somewhat more than 95%, since the instants that are not learned from are the wilder ones.
constexpr double kTailShare = 0.96;
constexpr double kPeakKept = 0.997;

struct Extremes {
  void Take(double value) {
    low = std::min(low, value);
    high = std::max(high, value);
  }
  double NearestZero() const { return std::clamp(0.0, low, high); }

  double low = kInfinity;
  double high = -kInfinity;
};

}  // namespace

// The members' covariances, swept on those that serve as predictors (Goodnight, 1979). Among them
// it is then minus the inverse; towards another member, that one's coefficients; and on another's
// diagonal, its residual variance.
class Agreement::Regression {
 public:
  Regression(const Agreement& group, std::span<const double> values, const Rule& rule)
      : size_(group.learned.members.size()) {
    const std::vector<Member>& members = group.learned.members;
    double turn = std::nan("");
    for (std::size_t i = 0; i < size_; ++i) {
      deviations_[i] =
          members[i].known && i < values.size() ? values[i] - members[i].mean : std::nan("");
      if (rule.period == 0 || !Has(i)) continue;
      if (std::isnan(turn)) turn = deviations_[i];
      deviations_[i] = NearestTurn(deviations_[i], rule.period, turn);
    }
    // Least squares flattens the slope where the signal has so far moved little beside its noise.
    // A larger common movement, in proportion to each member's own, keeps it.
    const auto covariance = [&](std::size_t i, std::size_t j) {
      return group.learned.products[i * size_ + j] / std::max(group.learned.weight, 1.0);
    };
    const auto first = static_cast<std::size_t>(std::ranges::find(members, true, &Member::known) -
                                                members.begin());
    std::array<double, kMostMembers> common{};
    for (std::size_t i = 0; i < size_ && first < size_; ++i) {
      const double spread = std::sqrt(covariance(i, i));
      const bool opposed =
          covariance(i, first) < -0.3 * spread * std::sqrt(covariance(first, first));
      common[i] = rule.period > 0 ? 3 * rule.period : 3 * (opposed ? -spread : spread);
    }
    for (std::size_t i = 0; i < size_; ++i) {
      for (std::size_t j = 0; j < size_; ++j)
        matrix_[i][j] = covariance(i, j) + common[i] * common[j];
      matrix_[i][i] += 1e-10 * matrix_[i][i] + 1e-18 * members[i].mean * members[i].mean + 1e-60;
    }
  }

  bool Has(std::size_t i) const { return !std::isnan(deviations_[i]); }
  bool Uses(std::size_t i) const { return used_[i]; }
  bool LeavesOut() const {
    for (std::size_t i = 0; i < size_; ++i) {
      if (Has(i) && !Uses(i)) return true;
    }
    return false;
  }
  double Deviation(std::size_t i) const { return deviations_[i]; }
  std::size_t predictors() const { return used_.count(); }

  void Use(std::size_t k) {
    const double pivot = matrix_[k][k];
    const std::array<double, kMostMembers> column = matrix_[k];
    for (std::size_t i = 0; i < size_; ++i) {
      for (std::size_t j = 0; j < size_; ++j) matrix_[i][j] -= column[i] * column[j] / pivot;
    }
    for (std::size_t i = 0; i < size_; ++i) matrix_[i][k] = matrix_[k][i] = column[i] / pivot;
    matrix_[k][k] = -1 / pivot;
    used_.set(k);
    for (std::size_t i = 0; i < size_; ++i) {
      sums_[i] = 0;
      for (std::size_t j = 0; j < size_; ++j)
        sums_[i] += used_[j] ? matrix_[i][j] * deviations_[j] : 0;
    }
  }

  // Of a member that is no predictor: its deviation as they imply it, and what they leave open.
  double Implied(std::size_t i) const { return sums_[i]; }
  double Covariance(std::size_t i, std::size_t j) const { return matrix_[i][j]; }

  // A predictor's residual from the others but `out`, and its standard deviation.
  Estimate Residual(std::size_t i, std::size_t out) const {
    const double share = out == i ? 0 : matrix_[i][out] / matrix_[out][out];
    const double precision = std::max(share * matrix_[i][out] - matrix_[i][i], 1e-200);
    return {(share * sums_[out] - sums_[i]) / precision, 1 / std::sqrt(precision)};
  }

 private:
  std::size_t size_;
  std::array<std::array<double, kMostMembers>, kMostMembers> matrix_{};
  std::array<double, kMostMembers> deviations_{};
  std::array<double, kMostMembers> sums_{};
  std::bitset<kMostMembers> used_;
};

double Agreement::Member::Scatter(double fitted) const {
  const double growth = size_squares > 0 ? std::max(size_products / size_squares, 0.0) : 0;
  return std::max({mean_miss + growth * (std::abs(fitted) - mean_size), mean_miss / 2, 0.05});
}

void Agreement::Member::LearnScatter(double fitted, double miss) {
  const double scaled = miss / Scatter(fitted);
  tail.Observe(std::max(scaled, 0.1), kTailShare, 0.01);
  const double clipped = std::min(miss, kClippedResidual * Scatter(fitted));
  const double kept = std::min(kAgreementMemory / (weight + 1), 1.0);
  weight = kept * (weight + 1);
  const double above = std::abs(fitted) - mean_size;
  mean_size += above / weight;
  mean_miss += (clipped - mean_miss) / (weight + 10);
  size_squares = kept * size_squares + above * (std::abs(fitted) - mean_size);
  size_products = kept * size_products + above * (clipped - mean_miss);
}

// A young group has seen too few long windows to know how far they wander.
double Agreement::Window(const Rule& rule) const {
  return std::min(rule.window, std::max(learned.instants / kWindowsLearned, kShortestWindow));
}

// With a member away, the others are known less well.
double Agreement::InWanders(std::size_t i, std::size_t out, const Regression& regression) const {
  const Run* const runs = &learned.runs[i * learned.members.size()];
  double wander = runs[out].wander;
  for (std::size_t away = 0; away < learned.members.size(); ++away) {
    if (!regression.Uses(away)) wander = std::max(wander, runs[away].wander);
  }
  return runs[out].slow / std::clamp(std::sqrt(wander), kLeastWander, kMostWander);
}

// Of the predictors that have just departed, the farthest is the culprit. The others' runs have
// been following it, and go on from how they stand without it. Of two, there is no telling which.
void Agreement::SingleOut(const Regression& regression) {
  const std::size_t size = learned.members.size();
  std::size_t culprit = size;
  double farthest = 1;
  for (std::size_t i = 0; i < size; ++i) {
    if (!regression.Uses(i) || std::abs(learned.members[i].finding.departure) <= farthest) continue;
    farthest = std::abs(learned.members[i].finding.departure);
    culprit = i;
  }
  for (std::size_t i = 0; i < size && culprit < size; ++i) {
    if (i == culprit || !regression.Uses(i)) continue;
    if (regression.predictors() == 2) {
      learned.members[i].finding.departure =
          std::copysign(farthest, learned.members[i].finding.offset);
      return;
    }
    learned.members[i].finding.departure =
        std::clamp(learned.members[i].finding.departure, -1.0, 1.0);
    const Run without = learned.runs[i * size + culprit];
    for (Run& run : std::span(learned.runs).subspan(i * size, size))
      run = {without.slow, without.quick, without.sharp, without.peak, run.wander, run.weight};
  }
}

// Starts afresh if a member has its first value, or one has gone before anything was learned.
void Agreement::Admit(std::span<const double> values) {
  bool changed = learned.members.size() != values.size();
  learned.members.resize(values.size());
  for (std::size_t i = 0; i < values.size(); ++i) {
    Member& member = learned.members[i];
    member.absent = std::isnan(values[i]) ? member.absent + 1 : 0;
    const bool gone = member.absent > kLongestAbsence && learned.instants < kFewestToRegress;
    const bool known = member.absent == 0 || (member.known && !gone);
    changed = std::exchange(member.known, known) != known || changed;
  }
  if (!changed) return;
  learned.instants = learned.weight = 0;
  for (Member& member : learned.members) member = {.known = member.known};
  learned.products.assign(values.size() * values.size(), 0);
  learned.runs.assign(learned.products.size(), {});
}

// Updates a predictor's runs and its finding. Returns its scaled residual.
double Agreement::Follow(std::size_t i, const Regression& regression, const Rule& rule) {
  Member& member = learned.members[i];
  const Estimate residual = regression.Residual(i, i);
  const double fitted = member.mean + regression.Deviation(i) - residual.value;
  const double scatter = member.Scatter(rule.period > 0 ? 0 : fitted);
  const double window = Window(rule);
  Finding& finding = member.finding;
  double ease = kStaysDeparted;
  if (std::abs(finding.departure) <= 1) ease = regression.LeavesOut() ? kSecondCulprit : 1;
  Extremes slow;
  Extremes sharp;
  for (std::size_t out = 0; out < learned.members.size(); ++out) {
    if (!regression.Uses(out) || (out != i && regression.predictors() < 3)) continue;
    const Estimate without = regression.Residual(i, out);
    const double scaled = without.value / (without.standard_error * scatter);
    const double clipped = std::clamp(scaled, -kClippedResidual, kClippedResidual);
    Run& run = learned.runs[i * learned.members.size() + out];
    run.slow += (clipped - run.slow) / window;
    run.quick += (clipped - run.quick) * kQuickWindows / window;
    const double limit = kSharpTails * member.tail.value;
    run.sharp += kSharpPace * (std::clamp(scaled / limit, -2.0, 2.0) - run.sharp);
    // A large fault that ends at once is not left to fade.
    run.peak = std::max(std::abs(run.sharp), run.peak * kPeakKept);
    if (run.peak > 1.5 && std::abs(run.sharp) < run.peak / 40) run.slow = run.quick = run.peak = 0;
    const bool over = out == i && run.quick * run.slow < run.slow * run.slow / 4;
    slow.Take(over ? 0 : ease * InWanders(i, out, regression) / kDeparted);
    sharp.Take(run.sharp);
  }
  const double departure = std::abs(slow.NearestZero()) > std::abs(sharp.NearestZero())
                               ? slow.NearestZero()
                               : sharp.NearestZero();
  finding.departure = learned.instants < kFewestToCompare ? 0 : departure;
  const double pace =
      std::max(1 / (learned.instants + 1 - kFewestToRegress), kQuickWindows / window);
  finding.offset += pace * (residual.value - finding.offset);
  finding.level += pace * (fitted - finding.level);
  return residual.value / (residual.standard_error * scatter);
}

// A member that is no predictor is taken to be as the others imply, with the variance of that.
void Agreement::Learn(const Regression& regression, double weight) {
  const std::size_t size = learned.members.size();
  const double kept = std::min(kAgreementMemory / (learned.weight + 1), 1.0);
  const double before = kept * learned.weight;
  learned.weight = before + weight;
  ++learned.instants;
  std::array<double, kMostMembers> deviations{};
  for (std::size_t i = 0; i < size; ++i) {
    if (learned.members[i].known)
      deviations[i] = regression.Uses(i) ? regression.Deviation(i) : regression.Implied(i);
    learned.members[i].mean += deviations[i] * weight / learned.weight;
  }
  for (std::size_t i = 0; i < size; ++i) {
    for (std::size_t j = 0; j < size; ++j) {
      const bool open = !regression.Uses(i) && !regression.Uses(j) && learned.members[i].known &&
                        learned.members[j].known;
      double& product = learned.products[i * size + j];
      product = kept * product + weight * (deviations[i] * deviations[j] * before / learned.weight +
                                           (open ? regression.Covariance(i, j) : 0));
    }
  }
}

void Agreement::Observe(std::span<const double> values, const Rule& rule, bool trusted) {
  while (values.size() > learned.members.size() && std::isnan(values.back()))
    values = values.first(values.size() - 1);
  Admit(values);
  const std::size_t size = learned.members.size();
  Regression regression(*this, values, rule);
  const auto stands = [&](std::size_t i) {
    return regression.Has(i) && std::abs(learned.members[i].finding.departure) <= 1;
  };
  std::size_t standing = 0;
  std::size_t present = 0;
  std::size_t known = 0;
  bool expected = false;
  for (std::size_t i = 0; i < size; ++i) {
    standing += stands(i) ? 1U : 0U;
    present += regression.Has(i) ? 1U : 0U;
    known += learned.members[i].known ? 1U : 0U;
    expected = expected || (learned.members[i].known && !regression.Has(i) &&
                            learned.members[i].absent < kShortestWindow);
  }
  // Two alone can't name a culprit, so a third that is only slower is waited for.
  if (present < 2 || (present == 2 && expected)) return;
  for (std::size_t i = 0; i < size; ++i) {
    if (stands(i) || (regression.Has(i) && (trusted || standing == 0))) regression.Use(i);
  }
  if (learned.instants < kFewestToRegress) {
    if (regression.predictors() == known) Learn(regression, 1);
    return;
  }

  double largest = 0;
  double farthest = 0;
  for (std::size_t i = 0; i < size; ++i) {
    if (regression.Uses(i) && regression.predictors() > 1) {
      largest = std::max(largest, std::abs(Follow(i, regression, rule)));
      farthest = std::max(farthest, std::abs(InWanders(i, i, regression)));
    } else if (regression.Has(i) && !regression.Uses(i)) {
      Regression with = regression;
      with.Use(i);
      Follow(i, with, rule);
    }
  }
  if (regression.predictors() < 2) return;
  SingleOut(regression);
  for (std::size_t i = 0; i < size; ++i) {
    if (regression.Uses(i) && std::abs(learned.members[i].finding.departure) > 1)
      farthest = kInfinity;
  }
  if (farthest > kStillLearning && learned.instants >= kFewestToCompare && !trusted) return;
  for (std::size_t i = 0; i < size; ++i) {
    if (!regression.Uses(i)) continue;
    const Estimate residual = regression.Residual(i, i);
    const double fitted = learned.members[i].mean + regression.Deviation(i) - residual.value;
    learned.members[i].LearnScatter(rule.period > 0 ? 0 : fitted,
                                    std::abs(residual.value) / residual.standard_error);
    for (std::size_t out = 0; out < size; ++out) {
      Run& run = learned.runs[i * size + out];
      run.weight = std::min(run.weight + 1, kAgreementMemory);
      run.wander += (run.slow * run.slow - run.wander) / run.weight;
    }
  }
  Learn(regression, std::max(kHuberBend / std::max(largest, kHuberBend), 0.01));
}

Agreement::Finding Agreement::Of(std::size_t member) const {
  return member < learned.members.size() ? learned.members[member].finding : Finding{};
}

std::optional<Estimate> Agreement::Implied(std::size_t member, std::span<const double> values,
                                           const Rule& rule) const {
  if (learned.instants < 2 * kFewestToRegress || member >= learned.members.size() ||
      !learned.members[member].known)
    return std::nullopt;
  Regression regression(*this, values, rule);
  for (std::size_t i = 0; i < learned.members.size(); ++i) {
    if (i != member && regression.Has(i) && std::abs(learned.members[i].finding.departure) <= 1)
      regression.Use(i);
  }
  if (regression.predictors() == 0) return std::nullopt;
  const Member& own = learned.members[member];
  const double fitted = own.mean + regression.Implied(member);
  const double spread = std::sqrt(regression.Covariance(member, member));
  return Estimate{fitted,
                  spread * own.Scatter(rule.period > 0 ? 0 : fitted) * own.tail.value / 1.96};
}

bool Agreement::IsSound() const {
  const std::size_t size = learned.members.size();
  return size <= kMostMembers && learned.products.size() == size * size &&
         learned.runs.size() == size * size;
}

}  // namespace editq

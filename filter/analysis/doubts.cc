#include "filter/analysis/doubts.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <ranges>

#include "filter/text/text.h"

namespace editq {
namespace {

// The weight of each sign. A departure counts up to a limit, so that one wild day is not all.
constexpr double kMostDeparture = 8;
constexpr double kShapeWeight = 0.5;  // Of the swing's and the roughness's, against the level's.
constexpr double kSpikeWeight = 1;    // For twice the usual number of spikes, up to twice that.
constexpr double kFaultWeight = 4.5;  // The filter often flags only the plainest part of a fault.
constexpr double kOthersWeight = 2;   // For each other channel's fault, up to two.
constexpr double kOthersOddness = 0.3;
constexpr double kStepWeight = 0.5;
constexpr double kDryWeight = 0.2;  // For each period of a dry spell, up to thirty.
constexpr double kLongestDry = 30;
// So much doubt is ordinary, and on a restless channel as much as this share of its periods have.
constexpr double kOrdinaryDoubt = 4.2;
constexpr double kOrdinaryShare = 0.85;
// Faults in more than this share of a channel's periods say less about its neighbours.
constexpr double kRareFaults = 0.03;
// A step stands out at so many usual ones, and if few of the channel's periods have as large.
constexpr double kLeastStep = 6;
constexpr double kRareSteps = 0.95;
constexpr double kPlainStepWeight = 1.5;
constexpr double kKeptShare = 0.4;  // Of a lasting step, at least, and at most the inverse of this.
constexpr double kVisitTimes = 3;
constexpr double kTogetherIntervals = 4;
constexpr std::size_t kLongestDeployment = 45;
constexpr std::size_t kUsualDeployment = 10;

double Capped(double departure) { return std::min(std::abs(departure), kMostDeparture); }

double Oddness(const AuditedChannel& c, std::size_t i) {
  return Capped(c.level.departure[i]) +
         kShapeWeight * (Capped(c.swing.departure[i]) + Capped(c.roughness.departure[i]));
}

double FaultRarity(const AuditedChannel& c) {
  const auto faulty =
      std::ranges::count_if(c.periods, [](const Period& p) { return p.faulty > 0; });
  return std::clamp(kRareFaults * static_cast<double>(c.size()) / static_cast<double>(faulty + 1),
                    0.3, 1.0);
}

double QuantileOf(std::vector<double> values, double share) {
  const auto at =
      values.begin() + static_cast<std::ptrdiff_t>(share * static_cast<double>(values.size() - 1));
  std::ranges::nth_element(values, at);
  return *at;
}

bool IsDry(const Period& period) { return period.good > 0 && period.high <= 0; }

}  // namespace

void StationSigns::Add(const AuditedChannel& channel) {
  const double rarity = FaultRarity(channel);
  for (std::size_t i = 0; i < channel.size(); ++i) {
    const Period& period = channel.periods[i];
    Signs& signs = signs_[{channel.length, channel.indices[i]}];
    ++signs.channels;
    signs.oddness += Oddness(channel, i);
    signs.faults += period.faulty > period.settled ? rarity : 0;
    if (period.step.steps >= kLeastStep) signs.steps.push_back(period.step.after);
  }
}

Doubts::Doubts(const AuditedChannel& channel, const StationSigns& station)
    : channel_(channel), station_(station), signs_(channel.size()), beside_(channel.size()) {
  const std::vector<Period>& periods = channel.periods;
  double spikes = 0;
  for (const Period& period : periods)
    spikes += period.spikes / static_cast<double>(periods.size());
  const double rarity = FaultRarity(channel);
  const auto is_faulty = [&](std::size_t i) {
    return i < periods.size() && periods[i].faulty > periods[i].settled;
  };
  for (std::size_t i = 0; i < periods.size(); ++i) {
    const StationSigns::Signs& all = station.At(channel, i);
    auto& signs = signs_[i];
    signs[kLevel] = Capped(channel.level.departure[i]);
    if (!channel.twin.empty())
      signs[kTwin] = std::max(Capped(channel.against_twin.departure[i]) - 1, 0.0);
    signs[kSwing] = kShapeWeight * Capped(channel.swing.departure[i]);
    signs[kRoughness] = kShapeWeight * Capped(channel.roughness.departure[i]);
    signs[kSpikes] = kSpikeWeight * std::min(periods[i].spikes / (2 * spikes + 1), 2.0);
    const double beside = (is_faulty(i - 1) ? 0.5 : 0) + (is_faulty(i + 1) ? 0.5 : 0);
    signs[kFault] = kFaultWeight * (is_faulty(i) ? 1 : beside);
    // In a table of many stations, some channels are always in trouble.
    const double faults =
        (all.faults - (is_faulty(i) ? rarity : 0)) / std::max(all.channels / 10, 1.0);
    signs[kOthers] = kOthersWeight * std::clamp(faults, 0.0, 2.0);
    station_oddness_.push_back(kOthersOddness * (all.oddness - Oddness(channel, i)) /
                               std::max(all.channels - 1, 1.0));
  }
  if (channel.kind == Kind::kAmount) AddDrySpells();
  if (channel.kind == Kind::kLevel) AddSteps();
  // A dry spell may well be a quarter of the record.
  std::vector<double> sums(1);
  for (std::size_t i = 0; channel.kind != Kind::kAmount && i < periods.size(); ++i)
    sums.push_back(Excess(i));
  ordinary_ = std::max(kOrdinaryDoubt, QuantileOf(sums, kOrdinaryShare));
}

void Doubts::AddDrySpells() {
  const std::vector<Period>& periods = channel_.periods;
  // A gauge that never caught anything may as well be a spare column.
  if (std::ranges::none_of(periods, [](const Period& p) { return p.high > 0; })) return;
  for (std::size_t from = 0; from < periods.size(); ++from) {
    std::size_t to = from;
    while (to < periods.size() && (IsDry(periods[to]) || periods[to].good == 0)) ++to;
    const double weight = kDryWeight * std::min(static_cast<double>(to - from), kLongestDry);
    for (; from < to; ++from) signs_[from][kDry] = weight;
  }
}

bool Doubts::IsShared(std::size_t i) const {
  const StepSeen& step = channel_.periods[i].step;
  const auto together = [&](Nanoseconds time) {
    return std::abs(Elapsed(time, step.after)) <= kTogetherIntervals * channel_.interval;
  };
  return std::ranges::count_if(station_.At(channel_, i).steps, together) >
         (step.steps >= kLeastStep ? 1 : 0);
}

bool Doubts::IsAtVisit(std::size_t i) const {
  const Period& period = channel_.periods[i];
  return period.step.at_break && (period.resumed == period.step.after || IsShared(i));
}

double Doubts::Plainness(std::size_t i) const {
  const double steps = channel_.periods[i].step.steps;
  return steps > 0 && (channel_.periods[i].step.at_break || IsShared(i)) ? kVisitTimes * steps
                                                                         : steps;
}

double Doubts::StepWeight(std::size_t i) const {
  const double plainness = least_step_ > 0 ? Plainness(i) / least_step_ : 0;
  return plainness > 1 ? std::min(1 + std::log2(plainness), 3.0) : 0;
}

bool Doubts::HasLastingStep(std::size_t i) const {
  if (i == 0 || i + 1 >= channel_.size() || StepWeight(i) < kPlainStepWeight) return false;
  const double kept =
      (channel_.level.value[i + 1] - channel_.level.value[i - 1]) / channel_.periods[i].step.size;
  return kept > kKeptShare && kept < 1 / kKeptShare;
}

std::size_t Doubts::VisitBefore(std::size_t i) const {
  for (std::size_t back = 3; back <= std::min(i, kLongestDeployment); ++back) {
    if (channel_.periods[i - back].resumed || HasLastingStep(i - back)) return i - back;
  }
  return i - std::min(i, kUsualDeployment);
}

std::size_t Doubts::VisitAfter(std::size_t i) const {
  const std::size_t end = std::min(i + kLongestDeployment, channel_.size() - 1);
  for (std::size_t on = i + 3; on < end; ++on) {
    if (channel_.periods[on].resumed || HasLastingStep(on)) return on;
  }
  return end;
}

bool Doubts::IsOddBefore(std::size_t i) const {
  // The two sides lie either way of the step, so their sum tells which is farther out.
  double sum = 0;
  for (std::size_t k = 1; k <= 4; ++k) {
    for (const std::size_t at : {i - k, i + k})
      sum += at < channel_.size() ? channel_.level.departure[at] : 0;
  }
  return sum * channel_.periods[i].step.size <= 0;
}

void Doubts::AddSteps() {
  std::vector<double> all;
  for (std::size_t i = 0; i < channel_.size(); ++i) all.push_back(Plainness(i));
  least_step_ = std::max(kLeastStep, QuantileOf(all, kRareSteps));
  for (std::size_t i = 0; i < channel_.size(); ++i) {
    if (StepWeight(i) == 0) continue;
    const bool before = IsOddBefore(i);
    for (std::size_t k = before ? VisitBefore(i) : i; k <= (before ? i : VisitAfter(i)); ++k) {
      if (kStepWeight * StepWeight(i) <= signs_[k][kBesideStep]) continue;
      signs_[k][kBesideStep] = kStepWeight * StepWeight(i);
      beside_[k] = i;
    }
  }
}

double Doubts::Excess(std::size_t i) const {
  const Period& period = channel_.periods[i];
  // What the filter has flagged already needs no finding.
  if (period.good < period.present / 20) return -0.5;
  return std::reduce(signs_[i].begin(), signs_[i].end(), station_oddness_[i]) - ordinary_;
}

std::string Doubts::Sentence(Sign sign, std::size_t from, std::size_t to) const {
  const AuditedChannel& c = channel_;
  const auto most = [&](const Measure& measure) {
    const auto first = measure.departure.begin();
    const auto at = static_cast<std::size_t>(
        std::ranges::max_element(first + static_cast<std::ptrdiff_t>(from),
                                 first + static_cast<std::ptrdiff_t>(to), {},
                                 [](double d) { return std::abs(d); }) -
        first);
    return fmt::format("{:.4g}, where {:.4g}", measure.value[at], measure.expected[at]);
  };
  const auto count = [&](double Period::*field, std::size_t margin) {
    double sum = 0;
    for (std::size_t i = from - std::min(from, margin); i < std::min(to + margin, c.size()); ++i)
      sum += c.periods[i].*field;
    return Counted(static_cast<std::size_t>(sum), "sample");
  };
  const std::string_view period = c.length == kDay ? "day" : "stretch";
  switch (sign) {
    case kLevel:
      return fmt::format("A {}'s median was {} is usual.", period, most(c.level));
    case kTwin:
      return fmt::format("A {}'s median was {} follows from {}.", period, most(c.against_twin),
                         Quoted(c.twin));
    case kSwing:
      return fmt::format("A {}'s range was {} is usual.", period, most(c.swing));
    case kRoughness:
      return fmt::format("A {}'s mean step was {} is usual.", period, most(c.roughness));
    case kSpikes:
      return fmt::format("It has spikes in {}.", count(&Period::spikes, 0));
    case kFault:
      return fmt::format("The filter flagged {} in or beside it.", count(&Period::faulty, 1));
    case kOthers:
      return "Other channels of the station had faults then.";
    case kDry:
      return fmt::format("It lies in a long dry spell, with {} at zero.", count(&Period::good, 0));
    default: {
      const StepSeen& step =
          c.periods
              [beside_[std::ranges::max(std::views::iota(from, to), {}, [this](std::size_t i) {
                return signs_[i][kBesideStep];
              })]].step;
      return fmt::format("It stepped by {:+.3g} at {}.", step.size, TimeText(step.after));
    }
  }
}

std::string Doubts::Explain(std::size_t from, std::size_t to) const {
  std::array<std::pair<double, Sign>, kSigns> sums{};
  for (std::size_t sign = 0; sign < kSigns; ++sign) {
    sums[sign].second = static_cast<Sign>(sign);
    for (std::size_t i = from; i < to; ++i) sums[sign].first += signs_[i][sign];
  }
  std::ranges::sort(sums, std::greater());
  std::string text = Sentence(sums[0].second, from, to);
  if (sums[1].first > sums[0].first / 3) text += " " + Sentence(sums[1].second, from, to);
  return text;
}

}  // namespace editq

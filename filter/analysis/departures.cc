#include "filter/analysis/departures.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace editq {
namespace {

constexpr std::size_t kAroundPeriods = 45;
constexpr std::size_t kFewestAround = 5;
constexpr double kFewGood = 0.25;  // Of a usual period's samples.
// The usual departure is this many times the median one, and for a ratio at least a tenth.
constexpr double kUsualOverMedian = 1.5;
constexpr double kLeastLogDeparture = 0.1;
constexpr std::int64_t kSeasonDaysAround = 10;
constexpr double kDaysInYear = 365.2425;
// A twin leaves at most this share of the usual departure, over at least so many periods.
constexpr double kTwinShare = 0.4;
constexpr std::size_t kFewestShared = 8;

double MedianOfKnown(std::span<const double> values) {
  std::vector<double> known;
  std::ranges::copy_if(values, std::back_inserter(known), [](double v) { return !std::isnan(v); });
  return known.size() < kFewestAround ? kNoValue : MedianIn(known);
}

double UsualSize(std::vector<double> differences, double least) {
  for (double& difference : differences) difference = std::abs(difference);
  return kUsualOverMedian * MedianOfKnown(differences) + least;
}

std::vector<double> Differences(const Measure& measure) {
  std::vector<double> differences(measure.value.size());
  std::ranges::transform(measure.value, measure.expected, differences.begin(), std::minus());
  return differences;
}

void SetDepartures(Measure& measure, std::vector<double> differences, double least) {
  const double usual = UsualSize(differences, least);
  for (double& difference : differences)
    difference = std::isfinite(difference / usual) ? difference / usual : 0;
  measure.departure = std::move(differences);
}

// With a `floor`, the figures are sizes, and their ratios count.
void SetAgainstNeighbours(Measure& measure, double least, std::optional<double> floor) {
  const std::span<const double> values = measure.value;
  std::vector<double> differences;
  for (std::size_t i = 0; i < values.size(); ++i) {
    const std::size_t from = i - std::min(i, kAroundPeriods);
    const double expected = measure.expected.emplace_back(MedianOfKnown(
        values.subspan(from, std::min(values.size(), i + kAroundPeriods + 1) - from)));
    differences.push_back(floor ? std::log((values[i] + *floor) / (expected + *floor))
                                : values[i] - expected);
  }
  SetDepartures(measure, std::move(differences), least);
}

}  // namespace

std::size_t AuditedChannel::PlaceOf(std::int64_t index) const {
  const auto found = std::ranges::lower_bound(indices, index);
  return found != indices.end() && *found == index
             ? static_cast<std::size_t>(found - indices.begin())
             : size();
}

void AuditedChannel::MeasureDepartures() {
  std::vector<double> counts;
  for (const Period& period : periods) {
    if (period.good > 0) counts.push_back(period.good);
  }
  const double few = kFewGood * MedianIn(counts);
  // What the others do in a day follows from the weather, or from how they are used.
  const bool has_level = kind == Kind::kLevel || kind == Kind::kFlickering;
  for (const Period& period : periods) {
    const bool known = period.good >= few;
    level.value.push_back(known && has_level ? period.level : kNoValue);
    swing.value.push_back(known && has_level ? period.high - period.low : kNoValue);
    roughness.value.push_back(
        known && (has_level || kind == Kind::kDirection) ? period.travel / period.good : kNoValue);
  }
  SetAgainstNeighbours(level, resolution, std::nullopt);
  SetAgainstNeighbours(swing, kLeastLogDeparture, resolution);
  SetAgainstNeighbours(roughness, kLeastLogDeparture, resolution / 4);
}

void AuditedChannel::CompareYears() {
  if (length != kDay || indices.empty()) return;
  const auto years =
      static_cast<int>(static_cast<double>(indices.back() - indices.front()) / kDaysInYear) + 1;
  const double usual = UsualSize(Differences(level), resolution);
  for (std::size_t i = 0; i < size(); ++i) {
    std::vector<double> others;
    for (int year = -years; year <= years; ++year) {
      const std::int64_t then = indices[i] + std::lround(year * kDaysInYear);
      for (auto at = std::ranges::lower_bound(indices, then - kSeasonDaysAround);
           year != 0 && at != indices.end() && *at <= then + kSeasonDaysAround; ++at)
        others.push_back(level.value[static_cast<std::size_t>(at - indices.begin())]);
    }
    std::erase_if(others, [](double other) { return std::isnan(other); });
    if (others.size() < kFewestAround || std::isnan(level.value[i] + usual)) continue;
    const auto [low, high] = std::ranges::minmax(others);
    const double beyond = (level.value[i] - std::clamp(level.value[i], low, high)) / usual;
    if (beyond == 0) level.departure[i] /= 2;
    if (std::abs(beyond) <= std::abs(level.departure[i])) continue;
    level.departure[i] = beyond;
    level.expected[i] = MedianIn(others);
  }
}

void AuditedChannel::CompareTwins(std::span<const AuditedChannel* const> others) {
  const std::vector<double> own = Differences(level);
  double best = kTwinShare * UsualSize(own, 0);
  for (const AuditedChannel* other : others) {
    if (other == this || other->length != length) continue;
    std::vector<double> theirs(size(), kNoValue);
    std::vector<double> mine(size(), kNoValue);
    std::size_t shared = 0;
    for (std::size_t i = 0; i < size(); ++i) {
      const std::size_t place = other->PlaceOf(indices[i]);
      if (place == other->size() || std::isnan(own[i] + other->level.value[place])) continue;
      theirs[i] = other->level.value[place];
      mine[i] = level.value[i];
      ++shared;
    }
    if (shared < kFewestShared) continue;
    // A straight line through the medians, with the ratio of the spreads for its slope.
    const auto centred = [](std::vector<double>& values) {
      const double centre = MedianOfKnown(values);
      for (double& value : values) value -= centre;
      return centre;
    };
    const double centre = centred(mine);
    centred(theirs);
    const double slope = UsualSize(mine, 0) / UsualSize(theirs, 0);
    Measure against{level.value, theirs, {}};
    for (double& expected : against.expected) expected = centre + slope * expected;
    const double left = UsualSize(Differences(against), 0);
    if (!(left < best)) continue;
    best = left;
    // Two sensors agree no better than a small share of the weather's own range.
    SetDepartures(against, Differences(against), resolution + UsualSize(own, 0) / 10);
    against_twin = std::move(against);
    twin = other->name;
  }
}

}  // namespace editq

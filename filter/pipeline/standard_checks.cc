#include "filter/pipeline/standard_checks.h"

#include <algorithm>
#include <cmath>

#include "core/circle.h"
#include "filter/text/time/calendar.h"

namespace editq {
namespace {

constexpr std::size_t kLongestTrail = 2'000'000;

void Grade(Verdict& verdict, Checks check, bool fails, bool suspect) {
  if (fails) verdict.Fail(check);
  if (suspect) verdict.Suspect(check);
}

void Push(TrailingWindow& window, const ChannelOptions& options, Nanoseconds time, double value) {
  if (options.circular > 0 && !window.entries().empty())
    value = NearestTurn(value, options.circular, window.entries().back().value);
  if (window.entries().size() == kLongestTrail) window.Pop();
  window.Push({time, value});
}

void CheckRate(const ChannelOptions& options, double step, double value, double last,
               Verdict& verdict) {
  if (options.circular > 0) value = NearestTurn(value, options.circular, last);
  const double rate = std::abs(value - last) / (step / kSecond) * options.rate->per_seconds;
  Grade(verdict, kRateCheck, rate > options.rate->fail, rate > options.rate->suspect);
}

void CheckFlat(const ChannelOptions& options, Nanoseconds time, double step, double value,
               TrailingWindow& run, Verdict& verdict) {
  const FlatLimits& limits = *options.flat;
  const auto age = [&](std::size_t i) { return Elapsed(run.entries()[i].time, time); };
  Push(run, options, time, value);
  while (run.spread().range() > 0 && run.spread().range() >= limits.tolerance) run.Pop();
  const double longest =
      std::isinf(limits.fail_seconds) ? limits.suspect_seconds : limits.fail_seconds;
  while (run.entries().size() > 2 && age(1) >= longest * kSecond) run.Pop();
  // The run has lasted a time once the sample before it lies further back than that.
  const double reach = run.entries().size() > 1 ? age(0) + step : 0;
  const auto lasted = [reach](double seconds) { return reach > std::rint(seconds * kSecond); };
  Grade(verdict, kFlatCheck, lasted(limits.fail_seconds), lasted(limits.suspect_seconds));
}

void CheckAttenuation(const ChannelOptions& options, Nanoseconds time, double step, double value,
                      StandardHistory& history, Verdict& verdict) {
  const AttenuationLimits& limits = *options.attenuated;
  const double period = std::rint(limits.period_seconds * kSecond);
  TrailingWindow& window = history.attenuated;
  const double since_last =
      window.entries().empty() ? period : Elapsed(window.entries().back().time, time);
  history.attenuated_span =
      since_last < period ? std::min(history.attenuated_span + since_last, period) : 0;
  while (!window.entries().empty() && Elapsed(window.entries().front().time, time) >= period)
    window.Pop();
  Push(window, options, time, value);

  const Spread spread = window.spread();
  bool enough = spread.count > 1 && history.attenuated_span + step >= period;
  if (limits.min_seconds)
    enough = step > 0 && spread.count >= std::floor(*limits.min_seconds * kSecond / step);
  if (limits.min_samples) enough = spread.count >= static_cast<double>(*limits.min_samples);
  const double variation = limits.by_range ? spread.range() : spread.sd();
  Grade(verdict, kAttenuatedCheck, enough && variation < limits.fail,
        enough && variation < limits.suspect);
  if (!enough) verdict.skipped |= kAttenuatedCheck;
}

std::int64_t DayOfYear(std::int64_t day) {
  return day - Midnight({DateOf(day * kDay).year, 1, 1}).value_or(0) / kDay + 1;
}

std::int64_t PlaceIn(Season::Calendar calendar, Nanoseconds time) {
  const std::int64_t day =
      std::clamp(FloorDivide(time, kDay), INT64_MIN / kDay + 7, INT64_MAX / kDay - 7);
  switch (calendar) {
    case Season::Calendar::kMonths:
      return DateOf(time).month;
    case Season::Calendar::kDays:
      return DayOfYear(day);
    case Season::Calendar::kWeeks:
      // An ISO week belongs to its Thursday's year, and day 0 was a Thursday.
      return (DayOfYear(FloorDivide(day + 3, 7) * 7) + 6) / 7;
    case Season::Calendar::kHours:
      return (FloorDivide(time, kHour) % 24 + 24) % 24;
    case Season::Calendar::kDates:
      break;
  }
  return time;
}

void CheckSeason(const ChannelOptions& options, Nanoseconds time, double value, Verdict& verdict) {
  const auto season = std::find_if(
      options.seasons.rbegin(), options.seasons.rend(), [time](const Season& candidate) {
        const std::int64_t place = PlaceIn(candidate.calendar, time);
        return candidate.first <= candidate.last
                   ? place >= candidate.first && place <= candidate.last
                   : place >= candidate.first || place <= candidate.last;
      });
  if (season == options.seasons.rend()) {
    verdict.skipped |= kSeasonCheck;
  } else {
    Grade(verdict, kSeasonCheck, !options.Within(season->range, value),
          !options.Within(season->suspect_range, value));
  }
}

}  // namespace

Verdict RunStandardChecks(const ChannelOptions& options, Nanoseconds time, double step,
                          double value, StandardHistory& history) {
  Verdict verdict;
  const double last = std::exchange(history.last_value, value);
  if (std::isnan(value)) return verdict;
  if (options.rate && step > 0) CheckRate(options, step, value, last, verdict);
  if (options.flat) CheckFlat(options, time, step, value, history.flat, verdict);
  if (options.attenuated) CheckAttenuation(options, time, step, value, history, verdict);
  if (!options.seasons.empty()) CheckSeason(options, time, value, verdict);
  return verdict;
}

}  // namespace editq

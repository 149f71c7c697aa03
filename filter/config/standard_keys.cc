#include "filter/config/standard_keys.h"

#include <array>
#include <cmath>

#include "filter/text/time/time_reader.h"

namespace editq {
namespace {

using V = const Value&;

bool IsOff(V value) { return value.text == "false" && value.kind != Value::Kind::kText; }

double Amount(V value) {
  if (!(value.Number() >= 0)) value.Refuse("0 or more");
  return value.Number();
}

double Lasting(V value) {
  if (value.Seconds() <= 0) value.Refuse("a duration above 0");
  return value.Seconds();
}

// A single number means that one month, day, week or hour.
template <Season::Calendar kCalendar, std::size_t kLeast, std::size_t kMost>
void SetSpan(Season& season, V value) {
  const std::vector<Value> ends = value.Items();
  if (ends.empty() || ends.size() > 2) value.Refuse("[first, last]");
  season.calendar = kCalendar;
  season.first = static_cast<std::int64_t>(ends.front().Count(kLeast, kMost));
  season.last = static_cast<std::int64_t>(ends.back().Count(kLeast, kMost));
}

void SetDates(Season& season, V value) {
  const std::vector<std::string> ends = value.Texts();
  std::string cause;
  const auto time = [&](std::size_t i) {
    return ends.size() == 2 ? TimeReader({}).ReadAny(ends[i], cause) : std::nullopt;
  };
  if (!time(0) || !time(1) || *time(0) > *time(1))
    value.Refuse(R"(two times in order, as in ["2024-06-01", "2024-09-01"])");
  season.calendar = Season::Calendar::kDates;
  season.first = *time(0);
  season.last = *time(1);
}

}  // namespace

std::optional<RateLimits> ReadRate(const Value& value) {
  using L = RateLimits;
  static const Keys<L> kKeys{{"suspect", [](L& l, V v) { l.suspect = Amount(v); }},
                             {"fail", [](L& l, V v) { l.fail = Amount(v); }},
                             {"per", [](L& l, V v) { l.per_seconds = Lasting(v); }}};
  if (IsOff(value)) return std::nullopt;
  if (value.kind != Value::Kind::kTable) return L{.suspect = Amount(value)};
  L limits;
  kKeys.SetAll(limits, value);
  if (std::isinf(limits.suspect) && std::isinf(limits.fail))
    value.Refuse("one with suspect, fail or both");
  return limits;
}

std::optional<FlatLimits> ReadFlat(const Value& value) {
  using L = FlatLimits;
  static const Keys<L> kKeys{{"suspect", [](L& l, V v) { l.suspect_seconds = Lasting(v); }},
                             {"fail", [](L& l, V v) { l.fail_seconds = Lasting(v); }},
                             {"tolerance", [](L& l, V v) { l.tolerance = Amount(v); }}};
  if (IsOff(value)) return std::nullopt;
  if (value.kind != Value::Kind::kTable) return L{.suspect_seconds = Lasting(value)};
  L limits;
  kKeys.SetAll(limits, value);
  limits.suspect_seconds = std::min(limits.suspect_seconds, limits.fail_seconds);
  if (std::isinf(limits.suspect_seconds)) value.Refuse("one with suspect, fail or both");
  return limits;
}

std::optional<AttenuationLimits> ReadAttenuation(const Value& value) {
  using L = AttenuationLimits;
  static constexpr std::array<std::string_view, 2> kMeasures{"sd", "range"};
  static const Keys<L> kKeys{
      {"period", [](L& l, V v) { l.period_seconds = Lasting(v); }},
      {"suspect", [](L& l, V v) { l.suspect = Amount(v); }},
      {"fail", [](L& l, V v) { l.fail = Amount(v); }},
      {"measure", [](L& l, V v) { l.by_range = v.ChoiceIndex(kMeasures) == 1; }},
      {"min_samples", [](L& l, V v) { l.min_samples = v.Count(1); }},
      {"min_period", [](L& l, V v) { l.min_seconds = Lasting(v); }}};
  if (IsOff(value)) return std::nullopt;
  L limits;
  kKeys.SetAll(limits, value);
  if (limits.period_seconds == 0 || limits.suspect + limits.fail == 0)
    value.Refuse("one with period, and suspect, fail or both");
  return limits;
}

std::vector<Season> ReadSeasons(const Value& value) {
  using Calendar = Season::Calendar;
  static const Keys<Season> kKeys{
      {"months", SetSpan<Calendar::kMonths, 1, 12>},
      {"weeks", SetSpan<Calendar::kWeeks, 1, 53>},
      {"days", SetSpan<Calendar::kDays, 1, 366>},
      {"hours", SetSpan<Calendar::kHours, 0, 23>},
      {"dates", SetDates},
      {"range", [](Season& s, V v) { s.range = v.Range(); }},
      {"suspect_range", [](Season& s, V v) { s.suspect_range = v.Range(); }}};
  std::vector<Season> seasons;
  for (V table : IsOff(value) ? std::vector<Value>() : value.Items()) {
    kKeys.SetAll(seasons.emplace_back(), table);
    const auto limits =
        std::ranges::count_if(table.items, [](V member) { return member.key.ends_with("range"); });
    if (limits == 0 || std::ssize(table.items) != limits + 1) {
      table.Refuse(
          "one with range, suspect_range or both, and one of months, weeks, days, hours and dates");
    }
  }
  return seasons;
}

double ReadCircular(const Value& value) {
  constexpr double kDegrees = 360;
  if (value.text == "true" || value.text == "false") return value.Boolean() ? kDegrees : 0;
  if (!(value.Number() > 0) || std::isinf(value.Number()))
    value.Refuse("true, false or a period above 0");
  return value.Number();
}

}  // namespace editq

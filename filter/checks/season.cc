#include "filter/checks/season.h"

#include <algorithm>
#include <cmath>

#include "filter/text/time/time_reader.h"

namespace editq {
namespace {

struct Season {
  enum class Calendar : std::uint8_t { kMonths, kWeeks, kDays, kHours, kDates };

  Calendar calendar = Calendar::kMonths;
  // Both are included. With first > last it runs over the turn of the year, or of the day.
  std::int64_t first = 1;
  std::int64_t last = 12;
  Band range;
  Band suspect_range;
};

// A single number means that one month, day, week or hour.
template <Season::Calendar kCalendar, std::size_t kLeast, std::size_t kMost>
void SetSpan(Season& season, const Value& value) {
  const std::vector<Value> ends = value.Items();
  if (ends.empty() || ends.size() > 2) value.Refuse("[first, last]");
  season.calendar = kCalendar;
  season.first = static_cast<std::int64_t>(ends.front().Count(kLeast, kMost));
  season.last = static_cast<std::int64_t>(ends.back().Count(kLeast, kMost));
}

void SetDates(Season& season, const Value& value) {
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

std::vector<Season> ReadSeasons(const Value& value) {
  using Calendar = Season::Calendar;
  static const Keys<Season> kKeys{
      {"months", SetSpan<Calendar::kMonths, 1, 12>},
      {"weeks", SetSpan<Calendar::kWeeks, 1, 53>},
      {"days", SetSpan<Calendar::kDays, 1, 366>},
      {"hours", SetSpan<Calendar::kHours, 0, 23>},
      {"dates", SetDates},
      {"range", [](Season& s, const Value& v) { s.range = v.Range(); }},
      {"suspect_range", [](Season& s, const Value& v) { s.suspect_range = v.Range(); }}};
  std::vector<Season> seasons;
  for (const Value& table : value.IsOff() ? std::vector<Value>() : value.Items()) {
    kKeys.SetAll(seasons.emplace_back(), table);
    const auto limits = std::ranges::count_if(
        table.items, [](const Value& member) { return member.key.ends_with("range"); });
    if (limits == 0 || std::ssize(table.items) != limits + 1) {
      table.Refuse(
          "one with range, suspect_range or both, and one of months, weeks, days, hours and dates");
    }
  }
  return seasons;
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

class SeasonCheck final : public Check {
 public:
  SeasonCheck() : Check(kSeasonCheck, "season") {}

  std::vector<Key> OwnKeys(ChannelOptions& /*options*/) override {
    return {{"season", [this](const Value& value) { seasons_ = ReadSeasons(value); }}};
  }

  std::string Describe(const ChannelOptions& /*options*/) const override {
    return seasons_.empty() ? "" : Counted(seasons_.size(), "season");
  }

  std::string Explain(const Fault& fault) const override {
    return "It read " + ValuesText(fault.low, fault.high) + ", outside its range for the season.";
  }

  void Run(Block& block, CheckMemory* /*memory*/) const override {
    for (std::size_t i = 0; i < block.size(); ++i) {
      const double value = block.values[i];
      if (std::isnan(value)) continue;
      const auto season = std::find_if(seasons_.rbegin(), seasons_.rend(), [&](const Season& s) {
        const std::int64_t place = PlaceIn(s.calendar, block.times[i]);
        return s.first <= s.last ? place >= s.first && place <= s.last
                                 : place >= s.first || place <= s.last;
      });
      if (season == seasons_.rend()) {
        block.Skip(i, reason);
      } else {
        block.Grade(i, reason, !block.options.Within(season->range, value),
                    !block.options.Within(season->suspect_range, value));
      }
    }
  }

 private:
  std::vector<Season> seasons_;  // The last that holds a time applies.
};

}  // namespace

std::unique_ptr<Check> NewSeasonCheck() { return std::make_unique<SeasonCheck>(); }

}  // namespace editq

// Finds which part of a time each column is by trying the orders in which loggers write them.
#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "filter/errors.h"
#include "filter/formats/table/time/date_order.h"
#include "filter/formats/table/time/time_reading.h"

namespace editq {
namespace {

using Part = TimePart;
using Parts = std::vector<TimePart>;

struct DateForm {
  Parts parts;
  DateOrder order = DateOrder::kUnknown;
  bool guessable = true;
};

const std::vector<DateForm>& DateForms() {
  static const std::vector<DateForm> kForms{
      {{Part::kStamp}},
      {{Part::kCompact}},
      {{Part::kYear, Part::kMonth, Part::kDay}},
      {{Part::kYear, Part::kDayOfYear}},
      {{Part::kYear, Part::kDayOfYear, Part::kMonth, Part::kDay}},
      {{Part::kMonth, Part::kDay, Part::kYear}, DateOrder::kMonthFirst},
      {{Part::kDay, Part::kMonth, Part::kYear}, DateOrder::kDayFirst},
      {{Part::kShortDate}, DateOrder::kYearFirst},
      {{Part::kShortDate}, DateOrder::kMonthFirst},
      {{Part::kShortDate}, DateOrder::kDayFirst},
      {{Part::kYear, Part::kMonth}, DateOrder::kUnknown, false},
      {{Part::kDayOfYear}, DateOrder::kUnknown, false},
      {{}, DateOrder::kUnknown, false}};
  return kForms;
}

const std::vector<Parts>& ClockForms() {
  static const std::vector<Parts> kForms{
      {},
      {Part::kStamp},
      {Part::kHour},
      {Part::kHhmm},
      {Part::kHhmmss},
      {Part::kSecondOfDay},
      {Part::kHour, Part::kMinute},
      {Part::kHhmm, Part::kSecond},
      {Part::kStamp, Part::kMillisecond},
      {Part::kHhmmss, Part::kMillisecond},
      {Part::kHour, Part::kMinute, Part::kSecond},
      {Part::kHour, Part::kMinute, Part::kSecond, Part::kMillisecond}};
  return kForms;
}

struct Candidate {
  auto Merit() const { return std::tuple(trial.read, trial.moves(), trial.regular); }

  TimeReading reading;
  TimeTrial trial;
  DateOrder order;
};

class PartFinder {
 public:
  PartFinder(const TimeSearch& search, bool guessing) : search_(search), guessing_(guessing) {}

  // The best reading of exactly these columns.
  std::optional<Candidate> Best(const std::vector<std::size_t>& columns) {
    std::vector<Candidate> found;
    for (const DateForm& date : DateForms()) {
      if (guessing_ && !date.guessable) continue;
      for (const Parts& clock : ClockForms()) {
        if (date.parts.size() + clock.size() != columns.size()) continue;
        Try(columns, date, clock, false, found);
        if (!guessing_ && !clock.empty() && !date.parts.empty())
          Try(columns, date, clock, true, found);
      }
    }
    if (found.empty()) return std::nullopt;
    const Candidate& best = *std::ranges::max_element(found, {}, &Candidate::Merit);
    for (const Candidate& other : found) {
      if (other.order != DateOrder::kUnknown && best.order != DateOrder::kUnknown &&
          other.order != best.order && other.Merit() == best.Merit() &&
          other.trial.times != best.trial.times) {
        ambiguous_ = true;
      }
    }
    return best;
  }

  bool TakeAmbiguity() { return std::exchange(ambiguous_, false); }

 private:
  void Try(const std::vector<std::size_t>& columns, const DateForm& date, const Parts& clock,
           bool clock_first, std::vector<Candidate>& found) {
    TimeReading reading = search_.Blank();
    const std::size_t date_start = clock_first ? clock.size() : 0;
    for (std::size_t i = 0; i < columns.size(); ++i) {
      const bool in_date = i >= date_start && i < date_start + date.parts.size();
      const TimePart part =
          in_date ? date.parts[i - date_start] : clock[clock_first ? i : i - date.parts.size()];
      if (!Admits(columns[i], part, in_date)) return;
      reading.Use(columns[i], part);
    }
    if (date.order != DateOrder::kUnknown) {
      const DateOrder given = search_.options.date_order != DateOrder::kUnknown
                                  ? search_.options.date_order
                                  : DateOrderNamedIn(search_.Caption(columns[date_start]));
      if (given != DateOrder::kUnknown && given != date.order) return;
      reading.style.order = date.order;
    }
    TimeTrial trial = TryReading(search_.sample, reading);
    if (10 * trial.read >= 9 * search_.sample.rows.size())
      found.push_back({std::move(reading), std::move(trial), date.order});
  }

  bool Admits(std::size_t column, TimePart part, bool in_date) {
    const auto [known, added] = admitted_.try_emplace({column, part, in_date}, false);
    if (added)
      known->second = NameAllows(search_.NameOf(column), part) && Suits(column, part, in_date);
    return known->second;
  }

  bool Suits(std::size_t column, TimePart part, bool in_date) const {
    const TableSample& sample = search_.sample;
    const std::vector<std::string_view> cells = sample.UsualCells(column);
    if (part == Part::kStamp) {
      return sample.Usual(column) == Look::kStamp &&
             ReadStamp(cells.back()).value_or(Stamp{}).has_date == in_date;
    }
    if (sample.Usual(column) != Look::kNumber)
      return part == Part::kMonth && !cells.empty() && MonthNamed(cells[0]) > 0;
    const std::vector<double> numbers = sample.Numbers(column);
    const auto mostly = [&](double least, double most, bool whole) {
      return 10 * std::ranges::count_if(numbers,
                                        [&](double number) {
                                          return number >= least && number <= most &&
                                                 (!whole || number == std::floor(number));
                                        }) >=
             9 * std::ssize(numbers);
    };
    const bool named = IsClockName(search_.Caption(column)) || IsClockName(search_.NameOf(column));
    // Under a header, a column that isn't called a time is more likely a measurement or a station.
    if (guessing_ && search_.spec.has_header && !in_date && !named && part != Part::kHhmm &&
        part != Part::kHhmmss)
      return false;
    switch (part) {
      case Part::kYear:
        return mostly(1850, 2100, true) || (!guessing_ && mostly(0, 99, true));
      case Part::kCompact:
        return mostly(1850'01'01, 2100'12'31, true) || (!guessing_ && mostly(1e9, 1e14, true));
      case Part::kShortDate:
        return mostly(1'01'01, 99'12'31, true) &&
               (!guessing_ || IsTimeName(search_.NameOf(column)));
      case Part::kDayOfYear:
        return mostly(1, 367, false);
      case Part::kHour:
        return mostly(0, 24, guessing_ && !named);
      case Part::kHhmm:
        return mostly(0, 2400, true) && cells.back().size() <= 4 && !Says(column, "hhmmss");
      case Part::kHhmmss:
        return mostly(0, 240000, guessing_ && !named);
      case Part::kSecondOfDay:
        return mostly(0, 86400, false) && (!guessing_ || named);
      case Part::kSecond:
        return mostly(0, 61, false);
      case Part::kMillisecond:
        return !guessing_ && mostly(0, 999, true);
      default:
        return mostly(0, 59, true);
    }
  }

  bool Says(std::size_t column, std::string_view word) const {
    return Lower(search_.Caption(column)).find(word) != std::string::npos;
  }

  const TimeSearch& search_;
  bool guessing_;
  bool ambiguous_ = false;
  std::map<std::tuple<std::size_t, TimePart, bool>, bool> admitted_;
};

[[noreturn]] void RefuseOrder(const TimeSearch& search, const TimeReading& reading) {
  throw InputError(fmt::format(
      "day and month can't be told apart in the column {}: give --date-order mdy, dmy or ymd",
      Quoted(search.NameOf(reading.columns[0].index))));
}

// A constant "00" after the hour or the minute adds nothing to the times, but is no measurement.
bool PadsTheClock(const TimeSearch& search, const TimeReading& reading) {
  const auto [column, part] = reading.columns.back();
  return (part == Part::kHour || part == Part::kMinute || part == Part::kSecond) &&
         std::ranges::all_of(search.sample.UsualCells(column),
                             [](std::string_view cell) { return cell == "00"; });
}

}  // namespace

std::optional<TimeReading> ReadingOfParts(const TimeSearch& search,
                                          const std::vector<std::size_t>& columns) {
  if (columns.size() == 2 && search.sample.Numbers(columns[0])[0] > 1e8 &&
      search.sample.Numbers(columns[0])[0] < 1e10 &&
      search.sample.Usual(columns[1]) == Look::kNumber) {
    TimeReading reading = ReadingOfNumber(search, columns[0]);
    const Nanoseconds unit = TimeUnitNamedIn(search.Caption(columns[1]));
    if (unit != 1 && unit != kSecond / 1000) return std::nullopt;
    reading.Use(columns[1], unit == 1 ? Part::kNanosecond : Part::kMillisecond);
    return reading;
  }
  PartFinder finder(search, false);
  std::optional<Candidate> best = finder.Best(columns);
  if (!best) return std::nullopt;
  if (finder.TakeAmbiguity()) RefuseOrder(search, best->reading);
  return std::move(best->reading);
}

std::optional<TimeReading> GuessParts(const TimeSearch& search, std::size_t first) {
  constexpr std::size_t kMostColumns = 7;
  constexpr std::size_t kFewestSteps = 2;
  PartFinder finder(search, true);
  std::optional<Candidate> best;
  bool ambiguous = false;
  std::vector<std::size_t> columns;
  // At least one column is left to be a measurement.
  for (std::size_t i = first; i + 1 < search.spec.columns.size() && i < first + kMostColumns; ++i) {
    columns.push_back(i);
    std::optional<Candidate> next = finder.Best(columns);
    const bool doubt = finder.TakeAmbiguity();
    if (!next) continue;
    const TimeTrial& trial = next->trial;
    const bool orderly = 20 * std::min(trial.rises, trial.falls) <= trial.steps();
    const bool better = !best || 5 * trial.moves() > 6 * best->trial.moves() ||
                        (trial.times == best->trial.times && PadsTheClock(search, next->reading));
    if (!orderly || !better) continue;
    best = std::move(next);
    ambiguous = doubt;
  }
  if (!best) return std::nullopt;
  const TimeTrial& trial = best->trial;
  const bool unnamed =
      search.spec.has_header && !IsClockName(search.NameOf(best->reading.columns.back().index));
  // Months differ in length, and arrays share times, so neither test can be strict.
  if (trial.moves() < kFewestSteps || 20 * trial.moves() < 9 * trial.steps() ||
      100 * trial.regular < (unnamed ? 95 : 50) * trial.moves()) {
    return std::nullopt;
  }
  if (ambiguous) RefuseOrder(search, best->reading);
  return std::move(best->reading);
}

}  // namespace editq

// What a single column of numbers says as a time: its unit and its origin.
#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "filter/errors.h"
#include "filter/formats/table/preamble.h"
#include "filter/formats/table/time/time_reading.h"

namespace editq {
namespace {

struct UnitNames {
  Nanoseconds unit;
  std::string_view names;
};
constexpr std::array<UnitNames, 7> kUnitNames{{{1, "ns nanos nanoseconds"},
                                               {1000, "us micros microseconds"},
                                               {1'000'000, "ms msec millis milliseconds"},
                                               {kSecond, "s sec secs seconds"},
                                               {kMinute, "min mins minutes"},
                                               {kHour, "h hr hrs hours"},
                                               {kDay, "d day days"}}};

// Whether numbers have the long fractions that whole seconds make of a day.
bool AreDayFractions(const std::vector<std::string_view>& cells) {
  constexpr std::size_t kFewestDecimals = 5;
  std::size_t decimals = 0;
  for (const std::string_view cell : cells) {
    const std::size_t mark = cell.find_first_of(".,");
    if (mark != std::string_view::npos) decimals = std::max(decimals, cell.size() - mark - 1);
  }
  const double tolerance =
      std::max(0.6 * 86400 * std::pow(10.0, -static_cast<double>(decimals)), 1e-3);
  return decimals >= kFewestDecimals && std::ranges::all_of(cells, [&](std::string_view cell) {
           const std::string_view fraction =
               cell.substr(std::min(cell.find_first_of(".,"), cell.size()));
           const double seconds =
               static_cast<double>(ReadScaled(fraction, kDay).value_or(0)) / kSecond;
           return std::abs(seconds - std::rint(seconds)) <= tolerance;
         });
}

struct DayCount {
  std::string_view remark;
  std::string_view word;  // In a caption that calls for it.
  double least;
  double most;
  Nanoseconds origin;  // The reader knows the ancient ones by their size.
};
constexpr std::array<DayCount, 4> kDayCounts{
    {{"modified Julian days, ", "mjd", 15020, 88069, -40587 * kDay},
     {"spreadsheet days, ", "date", kSpreadsheet1970, kSpreadsheet2100, -(kSpreadsheet1970* kDay)},
     {"MATLAB days, ", "date", 693962, 767011, 0},
     {"Julian days, ", "j", 2415020, 2488070, 0}}};

bool ReadAsDays(const TimeSearch& search, std::size_t column, double middle, TimeReading& reading) {
  const std::string caption = Lower(search.Caption(column));
  const Nanoseconds unit = reading.style.unit;
  for (const DayCount& count : kDayCounts) {
    const bool called = caption.find(count.word) != std::string::npos;
    const bool likely =
        called || (count.word != "mjd" &&
                   (unit == kDay || AreDayFractions(search.sample.UsualCells(column))));
    if (middle <= count.least || middle >= count.most || !likely || (unit != 0 && unit != kDay))
      continue;
    reading.style.unit = kDay;
    reading.style.origin = count.origin;
    reading.style.count_is_local = true;
    reading.remark = count.remark;
    return true;
  }
  return false;
}

// "hours since 2000-01-01", as the CF conventions write it.
std::optional<Stamp> OriginNamedIn(const std::string& caption) {
  constexpr std::string_view kSince = "since";
  const std::size_t at = Lower(caption).find(kSince);
  if (at == std::string::npos) return std::nullopt;
  std::string text = caption.substr(at + kSince.size());
  std::ranges::replace(text, '_', ' ');
  text = Trim(text.substr(0, text.find_first_of(")]")));
  std::optional<Stamp> stamp = ReadStamp(text.size() == 4 ? text + "-01-01" : text);
  if (stamp) stamp->zone_name = {};
  return stamp && stamp->has_date ? stamp : std::nullopt;
}

// Digits that are a clock, hhmm or hhmmss, or a date and a clock with no century.
std::optional<TimeReading> ReadingOfDigits(const TimeSearch& search, std::size_t column,
                                           const TimeReading& as_count) {
  constexpr std::size_t kFewestRows = 8;
  const TableSample& sample = search.sample;
  const std::vector<std::string_view> cells = sample.UsualCells(column);
  const auto whole_size = [](std::string_view cell) {
    return std::min(cell.find_first_of(".,"), cell.size());
  };
  const std::size_t size = whole_size(std::ranges::max(cells, {}, whole_size));
  const bool fixed =
      std::ranges::all_of(cells, [&](auto cell) { return whole_size(cell) == size; });
  const std::string caption = Lower(search.Caption(column));
  TimeReading reading = search.Blank();
  // As an epoch, these would lie in the 1970s, or decades ahead.
  const bool short_stamp = fixed && (size == 12 ? cells[0] < "69" : size == 10 && cells[0] >= "20");
  if (short_stamp) {
    reading.Use(column, TimePart::kShortCompact);
  } else {
    const bool seconds = size > 4 || caption.find("hhmmss") != std::string::npos;
    reading.Use(column, seconds ? TimePart::kHhmmss : TimePart::kHhmm);
  }
  const TimeTrial trial = TryReading(sample, reading);
  if (trial.read < cells.size()) return std::nullopt;
  const bool padded = fixed && (size == 4 || size == 6) &&
                      std::ranges::any_of(cells, [](auto cell) { return cell[0] == '0'; }) &&
                      (size == 6 || search.spec.has_header);
  const bool dated =
      std::ranges::any_of(sample.rows, [](auto* row) { return row->new_day.has_value(); });
  const bool stated = caption.find("hhmm") != std::string::npos || (dated && fixed && size > 3);
  const std::size_t regular = TryReading(sample, as_count).regular;
  const bool smoother = cells.size() >= kFewestRows && trial.regular > regular &&
                        10 * trial.regular >= 9 * trial.steps();
  const bool as_smooth = trial.regular >= regular && (padded || (short_stamp && size == 12));
  return stated || smoother || as_smooth ? std::optional(reading) : std::nullopt;
}

}  // namespace

Nanoseconds TimeUnitNamedIn(std::string_view text) {
  std::string words(text);
  std::ranges::replace_if(
      words, [](char c) { return !IsLetter(c); }, ' ');
  for (const std::string& word : Split(words, ' ')) {
    for (const auto& [unit, names] : kUnitNames) {
      if (IsOneOf(word, names)) return unit;
    }
  }
  return 0;
}

TimeReading ReadingOfNumber(const TimeSearch& search, std::size_t column) {
  const InputOptions& options = search.options;
  TimeReading reading = search.Blank();
  reading.Use(column, TimePart::kCount);
  std::vector<double> numbers = search.sample.Numbers(column);
  const double first = numbers[0];
  std::ranges::nth_element(numbers, numbers.begin() + std::ssize(numbers) / 2);
  const double middle = numbers[numbers.size() / 2];
  TimeStyle& style = reading.style;
  style.unit = options.time_unit > 0 ? options.time_unit : TimeUnitNamedIn(search.Caption(column));
  const bool unit_stated = style.unit > 0;
  std::optional<Stamp> origin = OriginNamedIn(search.Caption(column));
  if (!origin && ReadAsDays(search, column, middle, reading)) return reading;
  if (style.unit == 0 && !NameAllows(search.NameOf(column), TimePart::kMillisecond) &&
      NameAllows(search.NameOf(column), TimePart::kDayOfYear)) {
    style.unit = kDay;
  }
  if (style.unit == 0) style.unit = EpochUnit(middle);
  if (!unit_stated && !origin && search.sample.Usual(column) == Look::kNumber) {
    if (std::optional<TimeReading> digits = ReadingOfDigits(search, column, reading))
      return *digits;
  }
  const auto named = std::ranges::find(kUnitNames, style.unit, &UnitNames::unit);
  const std::string_view unit_name = named->names.substr(named->names.rfind(' ') + 1);
  if (!origin && std::abs(first) * static_cast<double>(style.unit) < static_cast<double>(kHour)) {
    origin = DeclaredStart(search.spec.layout, options.date_order);
    if (origin && !origin->has_clock) origin.reset();
  }
  if (!origin) {
    reading.remark = fmt::format("{} since 1970, ", unit_name);
    return reading;
  }
  const std::optional<Nanoseconds> day = origin->MidnightIn(options.date_order);
  if (!day) {
    throw InputError(fmt::format(
        "the origin in {} is no day from 1678 to 2261, or needs --date-order; --names can give "
        "another",
        Quoted(Trim(search.Caption(column)))));
  }
  style.origin = *day + origin->clock - origin->offset.value_or(0);
  style.count_is_local = !origin->offset && style.origin != 0;
  reading.remark = fmt::format("{} since {}, ", unit_name, TimeText(style.origin));
  return reading;
}

}  // namespace editq

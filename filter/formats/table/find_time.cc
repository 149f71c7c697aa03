// Which columns hold the time, and how to read them.
#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "filter/errors.h"
#include "filter/formats/table/table_sample.h"

namespace editq {
namespace {

constexpr std::string_view kDayOfYearNames = "doy dayofyear jday julianday julian yday yearday jd";
constexpr std::string_view kZoneNames = "tz tzcd zone timezone utcoffset";
constexpr std::string_view kShortTimeNames =
    "t ts dt s sec secs seconds ms millis zeit datum fecha";

struct PartNames {
  TimePart part;
  std::string_view names;
};
// "mm" is the month the first time and the minute the second.
constexpr std::array<PartNames, 8> kPartNames{
    {{TimePart::kYear, "year yy yyyy yr jahr"},
     {TimePart::kMonth, "month mm mo mon monat"},
     {TimePart::kDay, "day dd dy da"},
     {TimePart::kDayOfYear, kDayOfYearNames},
     {TimePart::kHour, "hour hh hr h hours stunde"},
     {TimePart::kMinute, "minute mm mn min mi minutes"},
     {TimePart::kSecond, "second ss sec s seconds"},
     {TimePart::kHhmm, "hhmm hhmmss hrmin hourminute time"}}};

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
           const double seconds =
               static_cast<double>(ReadScaled(cell, kDay).value_or(0) % kDay) / kSecond;
           return std::abs(seconds - std::rint(seconds)) <= tolerance;
         });
}

class TimeFinder {
 public:
  TimeFinder(const TableSample& sample, const InputOptions& options, TableSpec& spec)
      : sample_(sample), options_(options), spec_(spec) {
    for (const std::string& name : options.time)
      allowed_.push_back(FindColumn(spec, name, "--time"));
    if (!allowed_.empty()) return;
    allowed_.resize(spec.columns.size());
    std::iota(allowed_.begin(), allowed_.end(), std::size_t{0});
  }

  bool Find() { return FindStamp() || FindParts() || FindSpacedStamp() || FindCount(); }

  // Columns that refine a time: its zone, AM or PM, and milliseconds.
  void FindCompanions() {
    for (std::size_t i = 0; i < spec_.columns.size(); ++i) {
      const std::vector<std::string_view> cells =
          IsFree(i) && (IsOneOf(GistOf(i), kZoneNames) ||
                        (i > 0 && spec_.columns[i - 1].role == ColumnRole::kTime))
              ? sample_.UsualCells(i)
              : std::vector<std::string_view>{};
      if (cells.empty()) continue;
      if (HasClockText() && IsOneOf(GistOf(i), "ms msec millisecond milliseconds") &&
          std::ranges::max(Numbers(i)) < 1000) {
        Use(i, TimePart::kMillisecond);
        continue;
      }
      const bool named = IsOneOf(GistOf(i), kZoneNames) && !ReadScaled(cells[0], 1);
      const auto is_zone = [](std::string_view cell) {
        return cell.size() > 2 && IsLetter(cell[0]) && ReadOffset(cell);
      };
      const auto is_meridiem = [](std::string_view cell) { return IsOneOf(cell, "am pm"); };
      if (std::ranges::all_of(cells, is_meridiem)) {
        Use(i, TimePart::kStamp);
      } else if (named || std::ranges::all_of(cells, is_zone) ||
                 (IsOneOf(GistOf(i), kZoneNames) && ReadOffset(cells[0]))) {
        Use(i, TimePart::kZone);
        return;
      }
    }
  }

 private:
  std::string GistOf(std::size_t column) const { return Gist(spec_.columns[column].name); }
  bool IsFree(std::size_t column) const { return spec_.columns[column].role != ColumnRole::kTime; }
  bool HasClockText() const {
    return std::ranges::any_of(spec_.columns, [](const ColumnSpec& column) {
      return column.role == ColumnRole::kTime && column.time_part == TimePart::kStamp;
    });
  }
  void Use(std::size_t column, TimePart part) {
    spec_.columns[column].role = ColumnRole::kTime;
    spec_.columns[column].time_part = part;
  }

  // The first free column of stamps with or without a date, preferring one with a time's name.
  std::optional<std::size_t> StampColumn(bool dated, Stamp& found) const {
    std::optional<std::size_t> first;
    for (const std::size_t i : allowed_) {
      if (!IsFree(i) || sample_.Usual(i) != Look::kStamp) continue;
      const Stamp stamp = ReadStamp(sample_.UsualCells(i).back()).value_or(Stamp{});
      const bool named = IsTimeName(spec_.columns[i].name);
      if (stamp.has_date != dated || (first && !named)) continue;
      first = i;
      found = stamp;
      if (named) break;
    }
    return first;
  }

  bool FindClock() {
    Stamp stamp;
    if (const std::optional<std::size_t> clock = StampColumn(false, stamp)) {
      Use(*clock, TimePart::kStamp);
      return true;
    }
    const std::optional<std::size_t> hour = PartColumn(TimePart::kHour);
    const std::optional<std::size_t> packed = hour ? hour : PartColumn(TimePart::kHhmm);
    if (!packed) return false;
    const double largest = std::ranges::max(Numbers(*packed));
    if (largest > 240000) return false;
    if (!hour || largest > 24) {
      const bool seconds = largest > 2400 || GistOf(*packed) == "hhmmss" ||
                           sample_.UsualCells(*packed)[0].size() == 6;
      Use(*packed, seconds ? TimePart::kHhmmss : TimePart::kHhmm);
    } else {
      Use(*hour, TimePart::kHour);
      if (!UsePart(TimePart::kMinute)) return true;
    }
    UsePart(TimePart::kSecond);
    return true;
  }

  bool FindStamp() {
    Stamp stamp;
    const std::optional<std::size_t> dated = StampColumn(true, stamp);
    if (!dated) return false;
    Use(*dated, TimePart::kStamp);
    // A spreadsheet leaves the clock off midnight's rows only.
    const auto has_clock = [](std::string_view cell) {
      return ReadStamp(cell).value_or(Stamp{}).has_clock;
    };
    if (std::ranges::none_of(sample_.UsualCells(*dated), has_clock)) FindClock();
    return true;
  }

  std::optional<std::size_t> PartColumn(TimePart part) const {
    const std::string_view names = std::ranges::find(kPartNames, part, &PartNames::part)->names;
    for (const std::size_t i : allowed_) {
      if (IsFree(i) && IsOneOf(GistOf(i), names) &&
          (part == TimePart::kMonth || sample_.Usual(i) == Look::kNumber)) {
        // "H" is as likely to be a heat flux, and "S" salinity, unless it stands with the date.
        if (GistOf(i).size() > 1 || (i > 0 && !IsFree(i - 1))) return i;
      }
    }
    return std::nullopt;
  }

  bool UsePart(TimePart part) {
    const std::optional<std::size_t> column = PartColumn(part);
    if (column) Use(*column, part);
    return column.has_value();
  }

  bool FindParts() {
    const bool by_month = PartColumn(TimePart::kMonth) && PartColumn(TimePart::kDay);
    if (!PartColumn(TimePart::kYear) ||
        !(by_month || PartColumn(TimePart::kDayOfYear) || PartColumn(TimePart::kDay))) {
      return false;
    }
    UsePart(TimePart::kYear);
    if (by_month) {
      UsePart(TimePart::kMonth);
      UsePart(TimePart::kDay);
    } else if (!UsePart(TimePart::kDayOfYear)) {
      Use(PartColumn(TimePart::kDay).value_or(0), TimePart::kDayOfYear);
    }
    FindClock();
    return true;
  }

  // "12 Aug 2011 03:24:11" where spaces separate, or a date that --time gives in pieces.
  bool FindSpacedStamp() {
    std::string joined;
    for (std::size_t count = 0; count < std::min<std::size_t>(allowed_.size(), 6); ++count) {
      if (allowed_[count] >= sample_.rows[0]->cells.size()) break;
      joined += sample_.rows[0]->cells[allowed_[count]] + " ";
      const std::optional<Stamp> stamp = ReadStamp(Trim(joined));
      if (!stamp || !stamp->has_date || !stamp->MidnightIn(DateOrder::kUnknown) ||
          (joined.find(':') == std::string::npos && count + 1 != options_.time.size())) {
        continue;
      }
      for (std::size_t i = 0; i <= count; ++i) Use(allowed_[i], TimePart::kStamp);
      return true;
    }
    return false;
  }

  std::vector<double> Numbers(std::size_t column) const {
    std::vector<double> numbers;
    for (const std::string_view cell : sample_.UsualCells(column)) {
      double value = 0;
      if (ReadCell(cell, {.either_mark = true}, value) == CellKind::kNumber)
        numbers.push_back(value);
    }
    if (numbers.empty()) numbers.push_back(0);
    return numbers;
  }

  // The share of a column's changes that go the same way.
  double Steadiness(std::size_t column) const {
    const std::vector<double> numbers = Numbers(column);
    double rises = 0;
    double falls = 0;
    for (std::size_t i = 1; i < numbers.size(); ++i) {
      rises += numbers[i] > numbers[i - 1] ? 1 : 0;
      falls += numbers[i] < numbers[i - 1] ? 1 : 0;
    }
    if (rises + falls == 0) return numbers.size() < 3 || numbers[0] > 1e9 ? 1 : 0;
    return std::max(rises, falls) / (rises + falls);
  }

  // Higher is likelier; 0 is no time.
  int CountRank(std::size_t column) const {
    if (sample_.Usual(column) != Look::kNumber) return 0;
    if (!options_.time.empty()) return 1;
    const std::string gist = GistOf(column);
    if (IsOneOf(gist, "time timestamp datetime epoch")) return 5;
    if (Steadiness(column) < 0.9) return 0;
    if (!IsCodeName(spec_.columns[column].name) && IsCompact(column) &&
        sample_.UsualCells(column)[0].size() > 8)
      return 4;
    if (IsOneOf(gist, kShortTimeNames) || IsOneOf(gist, kDayOfYearNames)) return 3;
    if (IsTimeName(spec_.columns[column].name)) return 4;
    const bool unnamed = spec_.columns[column].name == "column1";
    const bool is_x = IsOneOf(gist, "x year day hour minute");
    return column == 0 && spec_.columns.size() > 1 && options_.stamp == Stamping::kNever &&
                   !options_.for_analysis && (unnamed || is_x || Numbers(column)[0] > 1e9)
               ? 1
               : 0;
  }

  bool IsCompact(std::size_t column) const {
    return options_.time_unit == 0 &&
           std::ranges::all_of(sample_.UsualCells(column), [&](std::string_view cell) {
             // Ten digits that start like a year are also an epoch time in the 2030s.
             const bool may_be_epoch = cell.size() == 10 && cell >= "2030";
             const std::optional<Stamp> stamp = ReadCompactStamp(cell);
             return stamp && !may_be_epoch && stamp->date[0] >= 1900 && stamp->date[0] < 2100 &&
                    stamp->MidnightIn(DateOrder::kUnknown);
           });
  }

  Nanoseconds UnitInName(std::size_t column) const {
    std::string words = spec_.columns[column].name;
    if (column < sample_.units.size()) words += " " + sample_.units[column];
    std::ranges::replace_if(
        words, [](char c) { return !IsLetter(c); }, ' ');
    for (const std::string& word : Split(words, ' ')) {
      for (const auto& [unit, names] : kUnitNames) {
        if (IsOneOf(word, names)) return unit;
      }
    }
    return 0;
  }

  void UseCount(std::size_t column) {
    constexpr Nanoseconds kSpreadsheetOrigin = -25569 * kDay;
    Use(column, TimePart::kCount);
    std::vector<double> numbers = Numbers(column);
    std::ranges::nth_element(numbers, numbers.begin() + std::ssize(numbers) / 2);
    const double middle = numbers[numbers.size() / 2];
    TimeStyle& style = spec_.time;
    style.unit = options_.time_unit > 0 ? options_.time_unit : UnitInName(column);
    const bool spreadsheet_size = middle > 25569 && middle < 73050;
    const bool dated = GistOf(column).find("date") != std::string::npos ||
                       AreDayFractions(sample_.UsualCells(column));
    if (spreadsheet_size && (style.unit == kDay || (style.unit == 0 && dated))) {
      style.unit = kDay;
      style.origin = kSpreadsheetOrigin;
      style.count_is_local = true;
      spec_.time_remark = "spreadsheet days, ";
      return;
    }
    if (style.unit == 0 && IsOneOf(GistOf(column), kDayOfYearNames)) style.unit = kDay;
    if (style.unit == 0) style.unit = EpochUnit(middle);
    const auto named = std::ranges::find(kUnitNames, style.unit, &UnitNames::unit);
    spec_.time_remark = named->names.substr(named->names.rfind(' ') + 1);
    spec_.time_remark += " since 1970, ";
  }

  bool FindCount() {
    const std::size_t column =
        *std::ranges::max_element(allowed_, {}, [&](std::size_t i) { return CountRank(i); });
    Stamp stamp;
    const bool compact = CountRank(column) > 0 && IsCompact(column);
    if (const std::optional<std::size_t> clock = StampColumn(false, stamp); clock && !compact) {
      Use(*clock, TimePart::kStamp);
      spec_.time_remark = "no date, ";
      return true;
    }
    // An analysis may want a column of numbers as its x, whatever its name.
    const bool long_table = spec_.columns.size() > 2 && sample_.Usual(1) == Look::kText;
    if (CountRank(column) == 0 || (options_.for_analysis && options_.time.empty() && !long_table)) {
      return false;
    }
    // A date is the better guide, where "date" and "time" are both numbers.
    const auto date = std::ranges::find_if(allowed_, [&](std::size_t i) {
      return (i == column || CountRank(i) > 0 || GistOf(i) == "date") &&
             sample_.Usual(i) == Look::kNumber && IsCompact(i);
    });
    if (date == allowed_.end()) {
      UseCount(column);
    } else {
      Use(*date, TimePart::kCompact);
      if (sample_.UsualCells(*date)[0].size() == 8) FindClock();
    }
    return true;
  }

  const TableSample& sample_;
  const InputOptions& options_;
  TableSpec& spec_;
  std::vector<std::size_t> allowed_;
};

void FindZone(const TableSample& sample, const InputOptions& options, TableSpec& spec) {
  std::optional<Zone> zone =
      options.timezone.empty() ? std::nullopt : Zone::Named(options.timezone);
  for (std::size_t i = 0; i < spec.columns.size() && !zone; ++i) {
    if (spec.columns[i].role != ColumnRole::kTime) continue;
    zone = Zone::MentionedIn(spec.columns[i].name);
    if (!zone && i < sample.units.size()) zone = Zone::MentionedIn(sample.units[i]);
  }
  for (const HeadLine& line : spec.layout.head) {
    const std::string lower = Lower(line.text);
    for (const std::string_view label : {"time zone", "timezone", "time_zone"}) {
      const std::size_t at = lower.find(label);
      if (zone || line.role != HeadRole::kNothing || at == std::string::npos) continue;
      std::string rest = line.text.substr(at + label.size());
      std::ranges::replace_if(
          rest, [](char c) { return c == '=' || c == '"' || c == '\t'; }, ' ');
      zone = Zone::MentionedIn(rest.starts_with(':') ? rest.substr(1) : rest);
    }
  }
  if (zone) spec.time.zone = *zone;
}

}  // namespace

void FindTime(const TableSample& sample, const InputOptions& options, TableSpec& spec) {
  spec.time.order = options.date_order;
  const auto is_time = [](const ColumnSpec& column) { return column.role == ColumnRole::kTime; };
  if (!options.time.empty()) {
    for (ColumnSpec& column : spec.columns) column.role = ColumnRole::kPassThrough;
    spec.time.origin = 0;
  }
  TimeFinder finder(sample, options, spec);
  // With no header to say otherwise, lines that are to be stamped hold only measurements.
  const bool stamped = options.stamp != Stamping::kNever && !spec.has_header &&
                       options.names.empty() && sample.Usual(0) != Look::kStamp;
  if (std::ranges::any_of(spec.columns, is_time) || (!stamped && finder.Find())) {
    finder.FindCompanions();
    FindZone(sample, options, spec);
  } else if (!options.time.empty()) {
    throw InputError(fmt::format("--time: the column {} holds no times that can be read",
                                 Quoted(options.time[0])));
  } else if (options.stamp != Stamping::kNever || options.for_analysis) {
    spec.row_interval = 0;
    spec.time_remark = options.stamp == Stamping::kArrival ? "stamped on arrival" : "no times";
  } else if (spec.row_interval <= 0) {
    throw InputError(
        "no column holds a time: name one with --time COLUMN, or give --stamp row (one second "
        "apart) or --stamp arrival");
  }
}

}  // namespace editq

// Finds the time by what its columns are called, and failing that by how they look.
#include <algorithm>
#include <array>

#include "filter/formats/table/time/time_reading.h"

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
     {TimePart::kHhmm, "hhmm hhmmss hrmin hrmn hourminute time clock lst zeit uhrzeit"}}};

// A clock's column may be called after its zone.
bool IsZoneName(std::string_view name) {
  return name.size() > 2 && IsLetter(name[0]) &&
         std::ranges::none_of(name, [](char c) { return c >= 'a' && c <= 'z'; }) &&
         ReadOffset(name) && !IsOneOf(name, "wet west");
}

class NamedTimeFinder {
 public:
  NamedTimeFinder(const TimeSearch& search, const std::vector<std::size_t>& allowed)
      : search_(search),
        sample_(search.sample),
        options_(search.options),
        spec_(search.spec),
        allowed_(allowed),
        reading_(search.Blank()) {}

  std::optional<TimeReading> Find() {
    if (FindStamp() || FindParts() || FindSpacedStamp() || FindYears() || FindCount())
      return reading_;
    return std::nullopt;
  }

 private:
  std::string GistOf(std::size_t column) const { return search_.GistOf(column); }
  bool IsFree(std::size_t column) const { return !reading_.Uses(column); }
  void Use(std::size_t column, TimePart part) { reading_.Use(column, part); }

  // The first free column of stamps with or without a date, preferring one with a time's name.
  std::optional<std::size_t> StampColumn(bool dated, Stamp& found) const {
    std::optional<std::size_t> first;
    for (const std::size_t i : allowed_) {
      if (!IsFree(i) || sample_.Usual(i) != Look::kStamp) continue;
      const Stamp stamp = ReadStamp(sample_.UsualCells(i).back()).value_or(Stamp{});
      const bool named = IsTimeName(search_.NameOf(i));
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
    const double largest = std::ranges::max(sample_.Numbers(*packed));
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
      const bool named =
          IsOneOf(GistOf(i), names) || (part == TimePart::kHhmm && IsZoneName(search_.NameOf(i)));
      if (IsFree(i) && named && (part == TimePart::kMonth || sample_.Usual(i) == Look::kNumber)) {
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

  // One row for each month, or each year.
  bool FindYears() {
    if (options_.for_analysis || options_.time_unit != 0) return false;
    const auto holds_years = [&](std::size_t i) {
      const auto [least, most] = std::ranges::minmax(sample_.Numbers(i));
      return least >= 1678 && most < 2261;
    };
    const auto is_year = [&](std::size_t i) {
      return IsOneOf(GistOf(i), "year yyyy yr jahr decimalyear decimaldate") && holds_years(i);
    };
    const auto year = std::ranges::find_if(allowed_, is_year);
    if (year == allowed_.end() || std::ranges::any_of(allowed_, [&](std::size_t i) {
          return CountRank(i) > 2 && !holds_years(i);
        })) {
      return false;
    }
    Use(*year, TimePart::kYear);
    UsePart(TimePart::kMonth);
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

  // The share of a column's changes that go the same way.
  double Steadiness(std::size_t column) const {
    const std::vector<double> numbers = sample_.Numbers(column);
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
    if (IsTimeName(search_.NameOf(column)) && IsCompact(column)) return 4;
    if (Steadiness(column) < 0.9) return 0;
    if (!IsCodeName(search_.NameOf(column)) && IsCompact(column) &&
        sample_.UsualCells(column)[0].size() > 8)
      return 4;
    if (IsOneOf(gist, kShortTimeNames) || IsOneOf(gist, kDayOfYearNames)) return 3;
    if (IsTimeName(search_.NameOf(column))) return 4;
    const bool unnamed = search_.NameOf(column) == "column1";
    const bool is_x = IsOneOf(gist, "x year day hour minute");
    return column == 0 && spec_.columns.size() > 1 && options_.stamp == Stamping::kNever &&
                   !options_.for_analysis && (unnamed || is_x || sample_.Numbers(column)[0] > 1e9)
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

  bool FindCount() {
    const std::size_t column =
        *std::ranges::max_element(allowed_, {}, [&](std::size_t i) { return CountRank(i); });
    Stamp stamp;
    const bool compact = CountRank(column) > 0 && IsCompact(column);
    if (const std::optional<std::size_t> clock = StampColumn(false, stamp); clock && !compact) {
      Use(*clock, TimePart::kStamp);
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
      reading_ = ReadingOfNumber(search_, column);
      reading_.weak = CountRank(column) == 1 && options_.time.empty();
    } else {
      Use(*date, TimePart::kCompact);
      if (sample_.UsualCells(*date)[0].size() == 8) FindClock();
    }
    return true;
  }

  const TimeSearch& search_;
  const TableSample& sample_;
  const InputOptions& options_;
  const TableSpec& spec_;
  const std::vector<std::size_t>& allowed_;
  TimeReading reading_;
};

}  // namespace

std::optional<TimeReading> ReadingByNames(const TimeSearch& search,
                                          const std::vector<std::size_t>& allowed) {
  return allowed.empty() ? std::nullopt : NamedTimeFinder(search, allowed).Find();
}

void AddCompanions(const TimeSearch& search, TimeReading& reading) {
  for (std::size_t i = 0; i < search.spec.columns.size(); ++i) {
    const bool zone_name = IsOneOf(search.GistOf(i), kZoneNames);
    if (reading.Uses(i) || !(zone_name || (i > 0 && reading.Uses(i - 1)))) continue;
    const std::vector<std::string_view> cells = search.sample.UsualCells(i);
    if (cells.empty()) continue;
    if (reading.Has(TimePart::kStamp) &&
        IsOneOf(search.GistOf(i), "ms msec millisecond milliseconds") &&
        std::ranges::max(search.sample.Numbers(i)) < 1000) {
      reading.Use(i, TimePart::kMillisecond);
      continue;
    }
    const auto is_zone = [](std::string_view cell) {
      return cell.size() > 2 && IsLetter(cell[0]) && ReadOffset(cell);
    };
    const auto is_meridiem = [](std::string_view cell) { return IsOneOf(cell, "am pm"); };
    if (std::ranges::all_of(cells, is_meridiem)) {
      reading.Use(i, TimePart::kStamp);
    } else if (std::ranges::all_of(cells, is_zone) ||
               (zone_name && (!ReadScaled(cells[0], 1) || ReadOffset(cells[0])))) {
      reading.Use(i, TimePart::kZone);
      return;
    }
  }
}

bool NameAllows(std::string_view name, TimePart part) {
  const std::string gist = Gist(name);
  // These say too little: a "day" may be of the year, and an "hour" hhmm.
  if (IsOneOf(gist, "time day hour hr h")) return part != TimePart::kYear;
  bool known = false;
  for (const auto& [named, names] : kPartNames) {
    if (!IsOneOf(gist, names)) continue;
    if (named == part || (named == TimePart::kHhmm && part == TimePart::kHhmmss) ||
        (named == TimePart::kSecond &&
         (part == TimePart::kSecondOfDay || part == TimePart::kCount))) {
      return true;
    }
    known = true;
  }
  return !known;
}

bool IsClockName(std::string_view name) {
  return IsTimeName(name) || IsZoneName(name) || IsOneOf(Gist(name), "heure hora uur tid") ||
         std::ranges::any_of(kPartNames, [&](const PartNames& part) {
           return part.part >= TimePart::kHour && IsOneOf(Gist(name), part.names);
         });
}

}  // namespace editq

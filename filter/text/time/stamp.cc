#include "filter/text/time/stamp.h"

#include <algorithm>
#include <utility>

#include "filter/text/text.h"
#include "filter/text/time/calendar.h"
#include "filter/text/time/zone.h"

namespace editq {
namespace {

constexpr std::size_t kLongestStamp = 80;
constexpr std::string_view kIgnoredWords =
    "t at st nd rd th mon tue wed thu fri sat sun monday tuesday wednesday thursday friday "
    "saturday sunday";

int NumberOf(std::string_view digits) {
  int number = 0;
  for (const char digit : digits) number = number * 10 + (digit - '0');
  return number;
}

bool SetClock(Stamp& stamp, int hour, int minute, int second) {
  stamp.has_clock = true;
  stamp.clock = hour * kHour + minute * kMinute + second * kSecond;
  return minute < 60 && second <= 60;
}

class StampReader {
 public:
  explicit StampReader(std::string_view text) : rest_(text) {}

  std::optional<Stamp> Read() {
    while (!rest_.empty()) {
      if (!ReadToken()) return std::nullopt;
    }
    if (!SetDate() || (stamp_.has_date && stamp_.clock > kDay)) return std::nullopt;
    return stamp_;
  }

 private:
  template <typename Predicate>
  std::string_view TakeWhile(Predicate predicate) {
    const std::string_view taken(rest_.begin(), std::ranges::find_if_not(rest_, predicate));
    rest_.remove_prefix(taken.size());
    return taken;
  }

  // Takes one of `marks` if a digit follows it.
  bool TakeBeforeDigit(std::string_view marks) {
    if (rest_.size() < 2 || marks.find(rest_[0]) == std::string_view::npos || !IsDigit(rest_[1])) {
      return false;
    }
    rest_.remove_prefix(1);
    return true;
  }

  bool ReadToken() {
    const char first = rest_[0];
    if (IsDigit(first)) return ReadDigits();
    if (stamp_.has_clock && !IsBlank(first) && ReadZone()) return true;
    if (IsLetter(first)) return ReadWord();
    rest_.remove_prefix(1);
    if (count_ == 1 && stamp_.date_separator == 0) stamp_.date_separator = first;
    return std::string_view(" \t-/.,_").find(first) != std::string_view::npos;
  }

  bool ReadDigits() {
    const std::string_view digits = TakeWhile(IsDigit);
    if (digits.size() > 8) return false;
    if (count_ == 0 && digits.size() == 8 && TakeBeforeDigit(":")) {  // 20240301:0810
      numbers_[count_++] = digits;
      return ReadBareClock(TakeWhile(IsDigit));
    }
    if (!stamp_.has_clock) {
      if (rest_.starts_with(':')) return ReadClock(digits);
      const bool date_done =
          count_ + (month_ > 0 ? 1 : 0) == 3 || (count_ == 1 && numbers_[0].size() == 8);
      if (date_done) return ReadBareClock(digits);
    }
    if (count_ == numbers_.size()) return false;
    numbers_[count_++] = digits;
    return true;
  }

  bool ReadClock(std::string_view hour) {
    if (hour.size() > 4 || !TakeBeforeDigit(":")) return false;
    const std::string_view minute = TakeWhile(IsDigit);
    const bool has_second = TakeBeforeDigit(":");
    const std::string_view second = has_second ? TakeWhile(IsDigit) : "";
    if (minute.size() != 2 || (has_second && second.size() != 2) ||
        !SetClock(stamp_, NumberOf(hour), NumberOf(minute), NumberOf(second))) {
      return false;
    }
    if (has_second) ReadFraction();
    return true;
  }

  // hhmm or hhmmss after a date.
  bool ReadBareClock(std::string_view digits) {
    if (digits.size() != 4 && digits.size() != 6) return false;
    if (!SetClock(stamp_, NumberOf(digits.substr(0, 2)), NumberOf(digits.substr(2, 2)),
                  NumberOf(digits.substr(4)))) {
      return false;
    }
    if (digits.size() == 6) ReadFraction();
    return true;
  }

  void ReadFraction() {
    if (!TakeBeforeDigit(".,")) return;
    Nanoseconds place = kSecond;
    for (const char digit : TakeWhile(IsDigit)) stamp_.clock += (digit - '0') * (place /= 10);
  }

  bool ReadZone() {
    const std::string_view word = rest_.substr(0, rest_.find(' '));
    for (const std::string_view name : {rest_, word}) {
      if (const std::optional<Nanoseconds> offset = ReadOffset(name)) {
        if (!stamp_.offset) stamp_.offset = offset;
        rest_.remove_prefix(name.size());
        return true;
      }
    }
    if (!IsLetter(word[0]) || word.size() < 3 || word.size() < rest_.size() || count_ < 2 ||
        !std::ranges::all_of(
            word, [](char c) { return IsLetter(c) || c == '/' || c == '_' || c == '-'; })) {
      return false;
    }
    stamp_.zone_name = std::exchange(rest_, {});
    return true;
  }

  bool ReadWord() {
    const std::string_view word = TakeWhile([](char c) { return IsLetter(c); });
    if (stamp_.has_clock && IsOneOf(word, "am pm a p")) {
      if (word.size() == 1 && EqualsIgnoringCase(rest_.substr(0, 2), ".m")) rest_.remove_prefix(2);
      if (stamp_.clock >= 13 * kHour) return false;
      stamp_.clock = stamp_.clock % (12 * kHour) + ((word[0] | 0x20) == 'p' ? 12 * kHour : 0);
      return true;
    }
    if (month_ == 0 && MonthNamed(word) > 0) {
      month_ = MonthNamed(word);
      return true;
    }
    return IsOneOf(word, kIgnoredWords);
  }

  bool SetDate() {
    if (count_ == 0 && month_ == 0) return stamp_.has_clock;
    stamp_.has_date = true;
    const auto [a, b, c] = numbers_;
    const auto is_year = [](std::string_view text) { return text.size() == 2 || text.size() == 4; };
    if (month_ > 0) {
      const bool year_first = a.size() == 4;
      stamp_.date = {FullYear(NumberOf(year_first ? a : b)), month_, NumberOf(year_first ? b : a)};
      return count_ == 2 && is_year(year_first ? a : b);
    }
    if (count_ == 1) {
      stamp_.date = {NumberOf(a) / 10000, NumberOf(a) / 100 % 100, NumberOf(a) % 100};
      return a.size() == 8 && stamp_.has_clock;
    }
    if (count_ == 2)
      return stamp_.date_separator != '.' && stamp_.date_separator != ',' && SetShortDate(a, b);
    stamp_.date = {NumberOf(a), NumberOf(b), NumberOf(c)};
    if (b.size() > 2 || stamp_.date_separator == ',') return false;
    if (a.size() == 4) return c.size() <= 2;
    stamp_.needs_order = true;
    stamp_.short_year = c.size() == 2;
    return a.size() <= 2 && is_year(c);
  }

  // 2024-061, a day of the year, or 2024-03, a month.
  bool SetShortDate(std::string_view year, std::string_view rest) {
    const std::optional<Nanoseconds> start = Midnight({NumberOf(year), 1, 1});
    if (year.size() != 4 || !start || stamp_.date_separator == ' ') return false;
    if (rest.size() == 2) {
      stamp_.date = {NumberOf(year), NumberOf(rest), 1};
      return !stamp_.has_clock;
    }
    if (rest.size() != 3 || NumberOf(rest) > 366) return false;
    const Date date = DateOf(*start + (NumberOf(rest) - 1) * kDay);
    stamp_.date = {date.year, date.month, date.day};
    return date.year == NumberOf(year);
  }

  std::string_view rest_;
  std::array<std::string_view, 3> numbers_;
  std::size_t count_ = 0;
  int month_ = 0;
  Stamp stamp_;
};

}  // namespace

int MonthNamed(std::string_view word) {
  constexpr std::array<std::string_view, 12> kMonths{
      "jan january",  "feb february", "mar march",  "apr april",          "may",
      "jun june",     "jul july",     "aug august", "sep sept september", "oct october",
      "nov november", "dec december"};
  for (std::size_t i = 0; word.size() >= 3 && i < kMonths.size(); ++i) {
    if ((word[0] | 0x20) == kMonths[i][0] && IsOneOf(word, kMonths[i])) {
      return static_cast<int>(i) + 1;
    }
  }
  return 0;
}

std::optional<Nanoseconds> Stamp::MidnightIn(DateOrder order) const {
  const auto [a, b, c] = date;
  if (!needs_order) return Midnight({a, b, c});
  switch (order) {
    case DateOrder::kMonthFirst:
      return Midnight({FullYear(c), a, b});
    case DateOrder::kDayFirst:
      return Midnight({FullYear(c), b, a});
    case DateOrder::kYearFirst:
      return short_year ? Midnight({FullYear(a), b, c}) : std::nullopt;
    case DateOrder::kUnknown:
      break;
  }
  return a == b ? Midnight({FullYear(c), a, b}) : std::nullopt;
}

std::optional<Stamp> ReadStamp(std::string_view text) {
  if (text.size() < 4 || text.size() > kLongestStamp) return std::nullopt;
  return StampReader(text).Read();
}

std::optional<Stamp> ReadCompactStamp(std::string_view digits) {
  if (digits.size() < 8 || digits.size() > 14 || digits.size() % 2 != 0 ||
      !std::ranges::all_of(digits, IsDigit)) {
    return std::nullopt;
  }
  const auto pair = [digits](std::size_t at) {
    return at < digits.size() ? NumberOf(digits.substr(at, 2)) : 0;
  };
  Stamp stamp;
  stamp.has_date = true;
  stamp.date = {NumberOf(digits.substr(0, 4)), pair(4), pair(6)};
  if (digits.size() > 8 && (!SetClock(stamp, pair(8), pair(10), pair(12)) || stamp.clock > kDay)) {
    return std::nullopt;
  }
  return stamp;
}

}  // namespace editq

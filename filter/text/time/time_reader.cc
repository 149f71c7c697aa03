#include "filter/text/time/time_reader.h"

#include <fmt/core.h>

#include <cmath>
#include <cstring>

#include "filter/text/number.h"

namespace editq {
namespace {

// Leaves room for a clock time and a zone's offset on top.
constexpr Nanoseconds kLatest = INT64_MAX - 3 * kDay;

// A 0 in the pattern stands for any digit. Eight bytes must be readable.
[[gnu::always_inline]] inline bool Matches(const char* at, std::string_view pattern) {
  std::uint64_t expected = 0;
  std::uint64_t slack =
      0;  // Added to each byte's difference, it carries into the top bit if too large.
  std::uint64_t tops = 0;
#pragma GCC unroll 8
  for (std::size_t i = 0; i < pattern.size(); ++i) {
    expected |= std::uint64_t{static_cast<unsigned char>(pattern[i])} << (8 * i);
    slack |= std::uint64_t{pattern[i] == '0' ? 0x76U : 0x7FU} << (8 * i);
    tops |= std::uint64_t{0x80} << (8 * i);
  }
  const std::uint64_t difference = WordAt(at) ^ expected;
  return ((difference | (difference + slack)) & tops) == 0;
}

int TwoDigits(const char* at) { return (at[0] - '0') * 10 + (at[1] - '0'); }

// Fractions of a day are written to a few decimals, and are never meant to the nanosecond.
Nanoseconds ToMillisecond(Nanoseconds time) {
  constexpr Nanoseconds kMillisecond = kSecond / 1000;
  return FloorDivide(time + kMillisecond / 2, kMillisecond) * kMillisecond;
}

std::optional<int> ReadWhole(std::string_view text) {
  const std::optional<std::int64_t> scaled = ReadScaled(text, 1000);
  if (!scaled || *scaled < 0 || *scaled % 1000 != 0 || *scaled > 1'000'000'000) return std::nullopt;
  return static_cast<int>(*scaled / 1000);
}

// Days that count from antiquity, as Julian dates and MATLAB's do, in nanoseconds since 1970.
std::optional<Nanoseconds> ReadAncientDays(std::string_view text) {
  const std::size_t mark = std::min(text.find_first_of(".,"), text.size());
  const std::int64_t whole = ReadScaled(text.substr(0, mark), 1).value_or(0);
  const bool julian = whole > 2'000'000;
  const std::int64_t days = whole - (julian ? 2'440'587 : 719'529);
  const std::optional<Nanoseconds> rest = ReadScaled("0" + std::string(text.substr(mark)), kDay);
  if (!rest || *rest > kDay || days < -100'000 || days > 100'000) return std::nullopt;
  return days * kDay + *rest - (julian ? kDay / 2 : 0);
}

// 1990.5 is the middle of 1990.
std::optional<Nanoseconds> ReadDecimalYear(std::string_view text) {
  constexpr std::int64_t kScale = 1'000'000;
  const std::int64_t scaled = ReadScaled(text, kScale).value_or(0);
  if (scaled < 1678 * kScale || scaled >= 2261 * kScale) return std::nullopt;
  const auto year = static_cast<int>(scaled / kScale);
  const Nanoseconds start = Midnight({year, 1, 1}).value_or(0);
  return start + (Midnight({year + 1, 1, 1}).value_or(0) - start) / kScale * (scaled % kScale);
}

}  // namespace

Nanoseconds EpochUnit(double count) {
  Nanoseconds unit = kSecond;
  while (unit > 1 && std::abs(count) * static_cast<double>(unit) >= 1e20) unit /= 1000;
  return unit;
}

bool TimeReader::ReadIsoMinute(const char* at) {
  constexpr std::size_t kDateSize = 10;
  if ((at[10] != 'T' && at[10] != ' ') || !Matches(at + 11, "00:00") || TwoDigits(at + 11) > 23 ||
      TwoDigits(at + 14) > 59) {
    return false;
  }
  if (std::memcmp(at, iso_minute_text_.data(), kDateSize) != 0 || at[0] == 0) {
    if (!Matches(at, "0000-00-") || !Matches(at + 8, "00")) return false;
    const std::optional<Nanoseconds> day =
        Midnight({TwoDigits(at) * 100 + TwoDigits(at + 2), TwoDigits(at + 5), TwoDigits(at + 8)});
    if (!day) return false;
    iso_day_ = *day;
  }
  iso_minute_ = iso_day_ + TwoDigits(at + 11) * kHour + TwoDigits(at + 14) * kMinute;
  std::memcpy(iso_minute_text_.data(), at, iso_minute_text_.size());
  return true;
}

const char* TimeReader::ReadIso(const char* at, Nanoseconds& time) {
  if ((std::memcmp(at, iso_minute_text_.data(), iso_minute_text_.size()) != 0 || at[0] == 0) &&
      !ReadIsoMinute(at)) {
    return nullptr;
  }
  at += iso_minute_text_.size();
  Nanoseconds local = iso_minute_;
  if (*at == ':') {
    if (!IsDigit(at[1]) || !IsDigit(at[2]) || at[1] > '5') return nullptr;
    local += TwoDigits(at + 1) * kSecond;
    at += 3;
    if (*at == '.' && IsDigit(at[1])) {
      std::uint32_t place = kSecond;
      for (++at; IsDigit(*at); ++at) local += (*at - '0') * Nanoseconds{place /= 10};
    }
  }
  if (*at == 'Z') {
    time = local;
    ++at;
  } else if (*at == '+' || *at == '-') {
    if (!Matches(at + 1, "00:00") || TwoDigits(at + 1) > 18 || at[4] > '5') return nullptr;
    time =
        local - (*at == '-' ? -1 : 1) * (TwoDigits(at + 1) * kHour + TwoDigits(at + 4) * kMinute);
    at += 6;
  } else if (*at == ' ' && !IsDigit(at[1])) {
    return nullptr;  // A zone or "PM" may follow.
  } else {
    time = ToUtc(style_.zone, local);
  }
  SetLast(time);
  return at;
}

void TimeReader::Add(TimePart part, std::string_view text) {
  if (part == TimePart::kStamp && Has(part)) {
    if (Text(part).data() != joined_.data()) joined_ = Text(part);
    text = joined_.append(" ").append(text);
  }
  parts_[static_cast<std::size_t>(part)] = text;
  present_ |= 1U << static_cast<unsigned>(part);
}

std::optional<Nanoseconds> TimeReader::ReadAny(std::string_view text, std::string& cause) {
  Add(ReadNumber(text) ? TimePart::kCount : TimePart::kStamp, text);
  return Take(cause);
}

std::optional<Nanoseconds> TimeReader::Take(std::string& cause) {
  cause.clear();
  const std::optional<Nanoseconds> time = Combine(cause);
  if (time) {
    SetLast(std::min(*time, kLatest));
  } else if (cause.empty()) {
    std::string written;
    for (std::size_t i = 0; i < kTimeParts; ++i) {
      if (Has(static_cast<TimePart>(i))) written.append(parts_[i]).append(" ");
    }
    cause = Trim(written).empty()
                ? "it has no time"
                : fmt::format("{} is not a time from 1678 to 2261", Quoted(Trim(written)));
  }
  Discard();
  return time;
}

std::optional<Nanoseconds> TimeReader::ReadCount() {
  const std::string_view text = Text(TimePart::kCount);
  const Nanoseconds unit = style_.unit > 0 ? style_.unit : EpochUnit(ReadNumber(text).value_or(0));
  std::optional<Nanoseconds> count = ReadScaled(text, unit);
  if (!count && unit == kDay && style_.origin == 0) count = ReadAncientDays(text);
  Nanoseconds time = 0;
  if (!count || __builtin_add_overflow(*count, style_.origin, &time)) return std::nullopt;
  if (!style_.count_is_local) return time;
  if (time > kLatest || time < -kLatest) return std::nullopt;
  if (unit == kDay) time = ToMillisecond(time);
  return ToUtc(style_.zone, time);
}

std::optional<Nanoseconds> TimeReader::DayFromParts() const {
  const std::optional<int> year = Has(TimePart::kYear) ? ReadWhole(Text(TimePart::kYear)) : 1970;
  if (!year) {
    const bool alone = present_ == 1U << static_cast<unsigned>(TimePart::kYear);
    return alone ? ReadDecimalYear(Text(TimePart::kYear)) : std::nullopt;
  }
  const auto month = [&] {
    return ReadWhole(Text(TimePart::kMonth)).value_or(MonthNamed(Text(TimePart::kMonth)));
  };
  const std::optional<Nanoseconds> day =
      Midnight({FullYear(*year), Has(TimePart::kMonth) ? month() : 1,
                Has(TimePart::kDay) ? ReadWhole(Text(TimePart::kDay)).value_or(0) : 1});
  if (!Has(TimePart::kDayOfYear)) return day;
  const std::optional<Nanoseconds> start = Midnight({FullYear(*year), 1, 1});
  const std::optional<Nanoseconds> days = ReadScaled(Text(TimePart::kDayOfYear), kDay);
  if (!start || !days || *days < kDay || *days > 367 * kDay) return std::nullopt;
  const Nanoseconds midnight = *start + (*days / kDay - 1) * kDay;
  if (Has(TimePart::kDay) && day != midnight) return std::nullopt;
  // Where the clock has columns of its own, a fraction of the day would count it twice.
  return HasClockParts() || Has(TimePart::kStamp) ? midnight
                                                  : midnight + ToMillisecond(*days % kDay);
}

bool TimeReader::HasClockParts() const {
  return Has(TimePart::kHour) || Has(TimePart::kHhmm) || Has(TimePart::kHhmmss) ||
         Has(TimePart::kSecondOfDay);
}

std::optional<Nanoseconds> TimeReader::ClockFromParts() const {
  Nanoseconds clock = 0;
  for (const auto& [part, unit, most] :
       {std::tuple{TimePart::kHour, kHour, kDay}, std::tuple{TimePart::kMinute, kMinute, kHour - 1},
        std::tuple{TimePart::kSecond, kSecond, kMinute + kSecond},
        std::tuple{TimePart::kSecondOfDay, kSecond, kDay},
        std::tuple{TimePart::kMillisecond, kSecond / 1000, kSecond},
        std::tuple{TimePart::kNanosecond, Nanoseconds{1}, kSecond}}) {
    if (!Has(part)) continue;
    const std::optional<Nanoseconds> amount = ReadScaled(Text(part), unit);
    if (!amount || *amount < 0 || *amount > most) return std::nullopt;
    clock += *amount;
  }
  for (const auto& [part, scale] : {std::pair{TimePart::kHhmm, 100}, {TimePart::kHhmmss, 1}}) {
    if (!Has(part)) continue;
    const Nanoseconds written = ReadScaled(Text(part), kSecond).value_or(-1);
    const std::int64_t digits = written / kSecond * scale;
    if (written < 0 || (scale > 1 && written % kSecond != 0) || digits > 240000 ||
        digits / 100 % 100 > 59 || digits % 100 > 60) {
      return std::nullopt;
    }
    clock += digits / 10000 * kHour + digits / 100 % 100 * kMinute + digits % 100 * kSecond +
             written % kSecond;
  }
  return clock;
}

std::optional<Nanoseconds> TimeReader::CarriedDay(Nanoseconds clock, std::string& cause) {
  if (style_.dates == Dates::kInEveryRow || (style_.dates == Dates::kCarried && !day_)) {
    cause = "its time has no date";
    return std::nullopt;
  }
  // A clock that falls by over half a day has passed midnight.
  const Nanoseconds day = day_.value_or(0);
  return clock_ > clock + kDay / 2 && day < kLatest - kDay ? day + kDay : day;
}

bool TimeReader::SetDay(const Stamp& stamp) {
  std::string ignored;
  day_ = DayOf(stamp, ignored);
  clock_ = 0;
  return day_.has_value();
}

std::optional<Nanoseconds> TimeReader::DayOf(const Stamp& stamp, std::string& cause) {
  if (stamp.needs_order && style_.order == DateOrder::kUnknown && stamp.date[0] != stamp.date[1]) {
    const bool month_first = stamp.MidnightIn(DateOrder::kMonthFirst).has_value();
    const bool day_first = stamp.MidnightIn(DateOrder::kDayFirst).has_value();
    if (month_first && day_first && stamp.date_separator != '.') {
      cause = fmt::format("day and month can't be told apart in {}: give --date-order mdy or dmy",
                          Quoted(Has(TimePart::kStamp) ? Text(TimePart::kStamp) : "its date"));
      return std::nullopt;
    }
    if (month_first || day_first) {
      style_.order = day_first ? DateOrder::kDayFirst : DateOrder::kMonthFirst;
    }
  }
  return stamp.MidnightIn(style_.order);
}

std::optional<Nanoseconds> TimeReader::InZone(Nanoseconds local, std::string_view name,
                                              std::string& cause) {
  if (name.empty()) return ToUtc(style_.zone, local);
  if (const std::optional<Nanoseconds> offset = ReadOffset(name)) return local - *offset;
  if (name != named_zone_.name()) {
    std::optional<Zone> zone = Zone::Named(name);
    if (!zone && style_.zone.name() != "UTC") return ToUtc(style_.zone, local);
    if (!zone) {
      cause = fmt::format("the time zone {} is not known: give --timezone", Quoted(name));
      return std::nullopt;
    }
    named_zone_ = *std::move(zone);
  }
  return ToUtc(named_zone_, local);
}

// Returns false if there is such a part, and it is no date.
bool TimeReader::AddCompactDate(Stamp& stamp) const {
  for (const TimePart part : {TimePart::kCompact, TimePart::kShortCompact, TimePart::kShortDate}) {
    const std::string_view text = Text(part);
    if (!Has(part) || (text.empty() && style_.dates == Dates::kCarried)) continue;
    if (part == TimePart::kShortDate) {
      const int digits = ReadWhole(text).value_or(0);
      if (digits > 999'999) return false;
      stamp.date = {digits / 10000, digits / 100 % 100, digits % 100};
      stamp.needs_order = stamp.short_year = true;
    } else {
      const std::optional<Stamp> compact =
          part == TimePart::kCompact
              ? ReadCompactStamp(text)
              : ReadCompactStamp((text < "69" ? "20" : "19") + std::string(text));
      if (!compact) return false;
      stamp.date = compact->date;
      stamp.clock += compact->clock;
    }
    stamp.has_date = true;
  }
  return true;
}

std::optional<Nanoseconds> TimeReader::Combine(std::string& cause) {
  if (present_ == 1U << static_cast<unsigned>(TimePart::kCount)) return ReadCount();
  const std::optional<Nanoseconds> parts = ClockFromParts();
  if (!parts) return std::nullopt;
  if (Has(TimePart::kCount)) {
    const std::optional<Nanoseconds> count = ReadCount();
    return count && *count < kLatest - *parts ? std::optional(*count + *parts) : std::nullopt;
  }
  const bool written =
      Has(TimePart::kStamp) && !(style_.dates == Dates::kCarried && Text(TimePart::kStamp).empty());
  std::optional<Stamp> stamp = written ? ReadStamp(Text(TimePart::kStamp)) : Stamp{};
  if (!stamp || !AddCompactDate(*stamp)) return std::nullopt;
  const Nanoseconds clock = stamp->clock + *parts;
  std::optional<Nanoseconds> day;
  if (Has(TimePart::kYear) || Has(TimePart::kDayOfYear)) {
    day = DayFromParts();
  } else if (stamp->has_date) {
    day = DayOf(*stamp, cause);
  } else if (stamp->has_clock || HasClockParts()) {
    day = CarriedDay(clock, cause);
  }
  if (!day || *day > kLatest - clock) return std::nullopt;
  day_ = day;
  clock_ = clock;
  if (stamp->offset) return *day + clock - *stamp->offset;
  return InZone(*day + clock, Has(TimePart::kZone) ? Text(TimePart::kZone) : stamp->zone_name,
                cause);
}

std::vector<std::int64_t> TimeReader::State() const {
  return {static_cast<std::int64_t>(style_.order), last_, day_.value_or(INT64_MIN), clock_,
          style_.origin};
}

void TimeReader::Resume(std::span<const std::int64_t> state) {
  if (state.size() < kStateSize) return;
  if (style_.order == DateOrder::kUnknown && state[0] > 0 && state[0] < std::ssize(kDateOrderNames))
    style_.order = static_cast<DateOrder>(state[0]);
  last_ = std::min(state[1], kLatest);
  if (state[2] > -kLatest && state[2] < kLatest) day_ = state[2];
  clock_ = state[3];
  style_.origin = state[4];
}

ClockContext TimeReader::Context() const {
  const bool rises = before_last_ < last_ && Elapsed(before_last_, last_) <= kHour;
  return {style_.order, last_, rises ? last_ - before_last_ : rejoined_step_};
}

void TimeReader::Rejoin(const ClockContext& context) {
  if (style_.order == DateOrder::kUnknown) style_.order = context.order;
  if (context.last < -kLatest) return;
  last_ = std::min(context.last, kLatest);
  rejoined_step_ = std::clamp<Nanoseconds>(context.step, 0, kHour);
  rejoining_ = true;
}

// Of the two times that a local one can be in autumn, the one nearer to where the source was. One
// that is sent again, or much later, must not be moved to the second hour for being late.
Nanoseconds TimeReader::NearestToExpected(Zone& zone, Nanoseconds local) {
  constexpr double kFarthest = 2.0 * kHour;
  rejoining_ = false;
  const Nanoseconds first = zone.ToUtc(local, INT64_MIN);
  const Nanoseconds second = zone.ToUtc(local, INT64_MAX);
  if (style_.repeats && first == last_) return first;
  const auto distance = [expected = last_ + rejoined_step_](Nanoseconds time) {
    return Elapsed(std::min(time, expected), std::max(time, expected));
  };
  return distance(second) <= std::min(distance(first), kFarthest) ? second : first;
}

}  // namespace editq

#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "filter/text/time/calendar.h"
#include "filter/text/time/clock_context.h"
#include "filter/text/time/stamp.h"
#include "filter/text/time/zone.h"

namespace editq {

// What a column adds to its row's time.
enum class TimePart : std::uint8_t {
  kStamp,    // Text. Several such columns are read as one, with spaces between.
  kCount,    // A number of units since an origin.
  kCompact,  // YYYYMMDDhhmm and the like.
  kYear,
  kMonth,
  kDay,
  kDayOfYear,
  kHour,
  kMinute,
  kSecond,
  kMillisecond,
  kHhmm,
  kHhmmss,
  kZone,
  kShortCompact,  // The same as kCompact, with no century.
  kShortDate,     // Six digits, in the style's order.
  kSecondOfDay,
  kNanosecond,
};
inline constexpr std::size_t kTimeParts = 18;

// What becomes of a row that has a clock and no date.
enum class Dates : std::uint8_t {
  kOptional,    // The days are counted from the first day, or from 1970.
  kInEveryRow,  // It is refused.
  kCarried,     // It has the date last given.
};

struct TimeStyle {
  DateOrder order = DateOrder::kUnknown;
  Zone zone{};
  Nanoseconds unit = kSecond;  // Of a count. 0 takes it from each number's size.
  Nanoseconds origin = 0;
  bool count_is_local = false;  // A count of days usually is; an epoch is not.
  bool repeats = false;         // Consecutive rows may share a time.
  Dates dates = Dates::kOptional;
  std::optional<Nanoseconds> first_day{};  // For rows with no date, if the preamble gives it.
};

// The unit of an epoch time, from its size: seconds unless that is past the year 5000.
Nanoseconds EpochUnit(double count);

// Builds each row's time from its cells.
class TimeReader {
 public:
  explicit TimeReader(TimeStyle style) : style_(std::move(style)), day_(style_.first_day) {}

  // Reads YYYY-MM-DD hh:mm:ss[.f][Z|+hh:mm] and returns where it ends, or null for anything else.
  // 32 bytes must be readable.
  const char* ReadIso(const char* at, Nanoseconds& time);

  void Add(TimePart part, std::string_view text);
  // The time that the parts added since the last call make. If they make none, says why in `cause`.
  std::optional<Nanoseconds> Take(std::string& cause);
  void Discard() { present_ = 0; }

  // The time of a JSON value or the like: a stamp or a count.
  std::optional<Nanoseconds> ReadAny(std::string_view text, std::string& cause);

  // Gives the date of the rows that follow. False if it is no day, or may be either of two.
  bool SetDay(const Stamp& stamp);
  void SetOrigin(Nanoseconds origin) { style_.origin = origin; }

  // What the times so far mean for those to come. Resume passes over what State can't have given.
  static constexpr std::size_t kStateSize = 5;
  std::vector<std::int64_t> State() const;
  void Resume(std::span<const std::int64_t> state);
  // The same for input that need not go on where the last ended: it may repeat the last rows.
  ClockContext Context() const;
  void Rejoin(const ClockContext& context);

 private:
  Nanoseconds ToUtc(Zone& zone, Nanoseconds local) {
    return rejoining_ ? NearestToExpected(zone, local) : zone.ToUtc(local, Earliest());
  }
  Nanoseconds NearestToExpected(Zone& zone, Nanoseconds local);
  void SetLast(Nanoseconds time) {
    if (time != last_) before_last_ = std::exchange(last_, time);
  }
  bool ReadIsoMinute(const char* at);
  bool Has(TimePart part) const { return (present_ >> static_cast<unsigned>(part) & 1U) != 0; }
  std::string_view Text(TimePart part) const { return parts_[static_cast<std::size_t>(part)]; }
  std::optional<Nanoseconds> Combine(std::string& cause);
  std::optional<Nanoseconds> ReadCount();
  bool AddCompactDate(Stamp& stamp) const;
  std::optional<Nanoseconds> DayOf(const Stamp& stamp, std::string& cause);
  std::optional<Nanoseconds> CarriedDay(Nanoseconds clock, std::string& cause);
  bool HasClockParts() const;
  std::optional<Nanoseconds> DayFromParts() const;
  std::optional<Nanoseconds> ClockFromParts() const;
  std::optional<Nanoseconds> InZone(Nanoseconds local, std::string_view name, std::string& cause);
  Nanoseconds Earliest() const { return last_ + (style_.repeats ? 0 : 1); }

  TimeStyle style_;
  std::array<std::string_view, kTimeParts> parts_;
  unsigned present_ = 0;
  std::string joined_;
  Nanoseconds last_ = INT64_MIN;
  Nanoseconds before_last_ = INT64_MIN;
  Nanoseconds rejoined_step_ = 0;
  bool rejoining_ = false;          // No local time has been read since Rejoin.
  std::optional<Nanoseconds> day_;  // Of the last row or date line,
  Nanoseconds clock_ = 0;           // and the time of that day.
  Zone named_zone_;
  std::array<char, 16> iso_minute_text_{};
  Nanoseconds iso_day_ = 0;
  Nanoseconds iso_minute_ = 0;
};

}  // namespace editq

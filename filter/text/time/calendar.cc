#include "filter/text/time/calendar.h"

#include <chrono>
#include <cstring>

namespace editq {
namespace {

char* WriteDigits(char* out, std::int64_t value, int count, char after) {
  auto rest = static_cast<std::uint32_t>(value);
  for (int i = count; i-- > 0; rest /= 10) out[i] = static_cast<char>('0' + rest % 10);
  out[count] = after;
  return out + count + 1;
}

}  // namespace

std::optional<Nanoseconds> Midnight(const Date& date) {
  if (date.year < 1678 || date.year > 2261 || date.month < 1 || date.month > 12 || date.day < 1 ||
      date.day > 31) {
    return std::nullopt;
  }
  const std::chrono::year_month_day day = std::chrono::year(date.year) / date.month / date.day;
  if (!day.ok()) return std::nullopt;
  return std::chrono::sys_days(day).time_since_epoch().count() * kDay;
}

Date DateOf(Nanoseconds time) {
  const std::chrono::year_month_day day{
      std::chrono::sys_days(std::chrono::days(FloorDivide(time, kDay)))};
  return {static_cast<int>(day.year()), static_cast<int>(static_cast<unsigned>(day.month())),
          static_cast<int>(static_cast<unsigned>(day.day()))};
}

char* TimeWriter::Write(char* out, Nanoseconds time) {
  const std::int64_t day = FloorDivide(time, kDay);
  if (day != day_) {
    day_ = day;
    const Date date = DateOf(time);
    char* at = WriteDigits(date_.data(), date.year, 4, '-');
    WriteDigits(WriteDigits(at, date.month, 2, '-'), date.day, 2, 'T');
  }
  std::memcpy(out, date_.data(), date_.size());
  const Nanoseconds clock = time % kDay + (time % kDay < 0 ? kDay : 0);
  const std::int64_t seconds = clock / kSecond;
  const std::int64_t fraction = clock % kSecond;
  out = WriteDigits(out + date_.size(), seconds / 3600, 2, ':');
  out = WriteDigits(out, seconds / 60 % 60, 2, ':');
  out = WriteDigits(out, seconds % 60, 2, fraction == 0 ? 'Z' : '.');
  if (fraction == 0) return out;
  if (fraction % 1'000'000 == 0) return WriteDigits(out, fraction / 1'000'000, 3, 'Z');
  if (fraction % 1'000 == 0) return WriteDigits(out, fraction / 1'000, 6, 'Z');
  return WriteDigits(out, fraction, 9, 'Z');
}

std::string TimeText(Nanoseconds time) {
  std::array<char, TimeWriter::kLongest> text{};
  return {text.data(), TimeWriter().Write(text.data(), time)};
}

}  // namespace editq

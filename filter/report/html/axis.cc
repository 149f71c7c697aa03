#include "filter/report/html/axis.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "filter/text/time/calendar.h"

namespace editq {
namespace {

constexpr double kDaySeconds = 86400;
constexpr double kMonthSeconds = 30.44 * kDaySeconds;

// 1, 2 or 5 times a power of ten.
double RoundStep(double least) {
  const double power = std::pow(10.0, std::floor(std::log10(least)));
  return power * (least <= power ? 1 : (least <= 2 * power ? 2 : (least <= 5 * power ? 5 : 10)));
}

std::vector<double> Multiples(double step, double low, double high) {
  constexpr int kMost = 40;
  std::vector<double> values;
  const double first = std::ceil(low / step);
  for (int i = 0; i < kMost && (first + i) * step <= high; ++i)
    values.push_back((first + i) * step + 0.0);
  return values;
}

Nanoseconds TimeAt(double seconds) {
  return std::llround(std::clamp(seconds, -9.2e9, 9.2e9) * 1000) * 1'000'000;
}

std::vector<Axis::Tick> MonthTicks(double least, double low, double high) {
  const double months = least / kMonthSeconds;
  const auto step = static_cast<int>(
      months <= 3 ? std::ceil(months)
                  : (months <= 6 ? 6 : 12 * RoundStep(std::max(months / 12, 1.0))));
  std::vector<Axis::Tick> ticks;
  for (int month = DateOf(TimeAt(low)).year * 12 / step * step;
       month / 12 <= DateOf(TimeAt(high)).year; month += step) {
    const Nanoseconds time = Midnight({month / 12, month % 12 + 1, 1}).value_or(INT64_MIN);
    const double seconds = static_cast<double>(time) / kSecond;
    if (seconds >= low && seconds <= high)
      ticks.push_back({seconds, TimeText(time).substr(0, step < 12 ? 7 : 4)});
  }
  return ticks;
}

std::vector<Axis::Tick> TimeTicks(double least, double low, double high) {
  constexpr std::array<double, 20> kSteps{1,     2,     5,     10,    15,     30,    60,
                                          120,   300,   600,   900,   1800,   3600,  7200,
                                          10800, 21600, 43200, 86400, 172800, 604800};
  if (least > 2 * kSteps.back()) return MonthTicks(least, low, high);
  const auto* found = std::ranges::lower_bound(kSteps, least);
  const double step = least < 0.5 ? RoundStep(std::max(least, 0.001))
                                  : (found == kSteps.end() ? 2 * kSteps.back() : *found);
  std::vector<Axis::Tick> ticks;
  for (const double seconds : Multiples(step, low, high)) {
    const std::string text = TimeText(TimeAt(seconds));
    const bool midnight = TimeAt(seconds) % kDay == 0 && step >= 60;
    const std::size_t clock_size = step < 1 ? text.size() - 12 : (step < 60 ? 8 : 5);
    ticks.push_back({seconds, midnight ? text.substr(5, 5) : text.substr(11, clock_size)});
  }
  return ticks;
}

}  // namespace

void Axis::Include(double value) {
  if (!(std::abs(value) < 1e300)) return;
  low = std::min(low, value);
  high = std::max(high, value);
}

void Axis::Pad(double share) {
  if (low > high) low = high = 0;
  const double size = std::max(std::abs(low), std::abs(high));
  const bool single = high - low <= std::max(1e-13 * size, 1e-300);
  const double margin = single ? (is_time || size < 1e-300 ? 1 : size / 100) : share * (high - low);
  low -= margin;
  high += margin;
}

std::vector<Axis::Tick> Axis::Ticks(int most) const {
  const double least = (high - low) / most;
  if (is_time) return TimeTicks(least, low, high);
  const double step = RoundStep(least);
  const double size = std::max(std::abs(low), std::abs(high));
  const int decimals = std::max(0, static_cast<int>(-std::floor(std::log10(step))));
  std::vector<Tick> ticks;
  for (const double value : Multiples(step, low, high)) {
    const bool plain = step < 1e6 && size < 1e11 && step > 1e-7;
    const int digits = static_cast<int>(std::log10(size / step)) + 2;
    ticks.push_back({value, plain ? fmt::format("{:.{}f}", value, decimals)
                                  : fmt::format("{:.{}g}", value, digits)});
  }
  return ticks;
}

std::string Axis::FullTitle() const {
  if (!is_time) return title;
  if (low > high) return "time (UTC)";
  const std::string first = TimeText(TimeAt(low)).substr(0, 10);
  const std::string last = TimeText(TimeAt(high)).substr(0, 10);
  return first == last ? "time (UTC) on " + first
                       : fmt::format("time (UTC), {} to {}", first, last);
}

}  // namespace editq

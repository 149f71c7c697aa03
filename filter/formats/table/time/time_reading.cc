#include "filter/formats/table/time/time_reading.h"

#include <algorithm>
#include <map>

namespace editq {
namespace {

TimeTrial TryInOrder(const TableSample& sample, const std::vector<TimeColumn>& columns,
                     const TimeStyle& style) {
  TimeTrial trial;
  TimeReader reader(style);
  std::map<double, std::size_t> steps;
  std::optional<Nanoseconds> last;
  std::string cause;
  for (const SampleLine* row : sample.rows) {
    if (row->new_day && style.dates == Dates::kCarried) reader.SetDay(*row->new_day);
    for (const auto& [index, part] : columns)
      reader.Add(part, index < row->cells.size() ? std::string_view(row->cells[index]) : "");
    const std::optional<Nanoseconds> time = trial.times.emplace_back(reader.Take(cause));
    if (!time && trial.cause.empty()) trial.cause = cause;
    if (!time) continue;
    ++trial.read;
    trial.least = std::min(trial.least, *time);
    if (last && *time == *last) {
      ++trial.stalls;
    } else if (last) {
      ++(*time > *last ? trial.rises : trial.falls);
      const double step = Elapsed(std::min(*last, *time), std::max(*last, *time));
      trial.regular = std::max(trial.regular, ++steps[step]);
      trial.one_a_day = trial.one_a_day && step >= 23.0 * kHour;
    }
    last = time;
  }
  return trial;
}

}  // namespace

bool TimeReading::Uses(std::size_t column) const {
  return std::ranges::count(columns, column, &TimeColumn::index) > 0;
}

bool TimeReading::Has(TimePart part) const {
  return std::ranges::count(columns, part, &TimeColumn::part) > 0;
}

TimeTrial TryReading(const TableSample& sample, const TimeReading& reading) {
  std::vector<TimeColumn> columns = reading.columns;
  std::ranges::sort(columns, {}, &TimeColumn::index);
  TimeStyle style = reading.style;
  TimeTrial best = TryInOrder(sample, columns, style);
  if (style.order != DateOrder::kUnknown) return best;
  for (const DateOrder order :
       {DateOrder::kMonthFirst, DateOrder::kDayFirst, DateOrder::kYearFirst}) {
    if (best.read == sample.rows.size()) break;
    style.order = order;
    TimeTrial trial = TryInOrder(sample, columns, style);
    if (trial.read > best.read) best = std::move(trial);
  }
  return best;
}

TimeReading ReadingOf(const TableSpec& spec) {
  TimeReading reading{{}, spec.time, spec.time_remark};
  for (const std::size_t i : ColumnsWith(spec, ColumnRole::kTime))
    reading.Use(i, spec.columns[i].time_part);
  return reading;
}

std::string TimeSearch::Caption(std::size_t column) const {
  return NameOf(column) + " " + std::string(sample.UnitOf(column));
}

TimeReading TimeSearch::Blank() const { return {{}, {.order = options.date_order}, ""}; }

}  // namespace editq

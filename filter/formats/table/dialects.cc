// What particular makers' and agencies' formats define.
#include <algorithm>
#include <array>

#include "filter/formats/table/table_sample.h"

namespace editq {
namespace {

constexpr std::string_view kToa5 = "TOA5";
constexpr std::string_view kSeaBird = "Sea-Bird";
constexpr std::size_t kToa5HeadLines = 4;

// The value in a Sea-Bird header's line "# key = value".
std::string_view Setting(const Layout& layout, std::string_view key) {
  for (const HeadLine& line : layout.head) {
    const std::string_view text = line.text;
    const std::size_t equals = text.find('=');
    if (equals != std::string_view::npos && equals > 0 && Trim(text.substr(1, equals - 1)) == key) {
      return Trim(text.substr(equals + 1));
    }
  }
  return {};
}

std::size_t ReadSeaBirdHead(const TableSample& sample, TableSpec& spec,
                            std::vector<std::string>& names) {
  spec.dialect = kSeaBird;
  std::vector<HeadLine>& head = spec.layout.head;
  std::size_t last_name = 0;
  for (const SampleLine& line : sample.lines) {
    const std::size_t equals = line.text.find('=');
    if (line.text.starts_with("# name ") && equals != std::string_view::npos) {
      const std::string_view name = line.text.substr(equals + 1);
      names.emplace_back(Trim(name.substr(0, name.find(':'))));
      last_name = head.size();
    }
    head.push_back({std::string(line.text), line.text.starts_with("# nquan")
                                                ? HeadRole::kSeaBirdCount
                                                : HeadRole::kNothing});
    if (line.text.starts_with("*END*")) {
      if (!names.empty()) head[last_name].role = HeadRole::kSeaBirdNames;
      return head.size();
    }
  }
  return sample.lines.size() + 1;
}

void ApplySeaBird(TableSpec& spec) {
  const std::string_view start_text = Setting(spec.layout, "start_time");
  const std::optional<Stamp> stamp = ReadStamp(Trim(start_text.substr(0, start_text.find('['))));
  const Nanoseconds day = stamp ? stamp->MidnightIn(DateOrder::kUnknown).value_or(0) : 0;
  const Nanoseconds start = stamp ? day + stamp->clock : 0;
  const Nanoseconds day_zero = Midnight({DateOf(day).year, 1, 1}).value_or(0) - kDay;
  struct Clock {
    std::string_view names;
    Nanoseconds unit;
    Nanoseconds origin;
  };
  const std::array<Clock, 6> clocks{{{"timeY timeN", kSecond, 0},
                                     {"timeQ timeK", kSecond, Midnight({2000, 1, 1}).value_or(0)},
                                     {"timeS", kSecond, start},
                                     {"timeJ timeJV2 timeSCP", kDay, day_zero},
                                     {"timeM", kMinute, start},
                                     {"timeH", kHour, start}}};
  const std::optional<double> bad = ReadNumber(Setting(spec.layout, "bad_flag"));
  for (ColumnSpec& column : spec.columns) {
    if (bad) column.sentinels = {*bad};
  }
  for (const Clock& clock : clocks) {
    for (ColumnSpec& column : spec.columns) {
      if (!IsOneOf(column.name, clock.names)) continue;
      column.role = ColumnRole::kTime;
      column.time_part = TimePart::kCount;
      spec.time.unit = clock.unit;
      spec.time.origin = clock.origin;
      spec.time.count_is_local = true;
      spec.time_remark = "from " + TimeText(clock.origin + (clock.unit == kDay ? kDay : 0)) + ", ";
      return;
    }
  }
  constexpr std::string_view kSeconds = "seconds:";
  const std::string_view interval = Setting(spec.layout, "interval");
  if (!interval.starts_with(kSeconds)) return;
  spec.row_interval = ReadScaled(Trim(interval.substr(kSeconds.size())), kSecond).value_or(0);
  spec.time.origin = start;
  spec.time_remark = "times from the header's start and interval";
}

// NDBC fills a missing value's field with nines, and so each column has its own.
void ApplyNdbc(TableSpec& spec) {
  constexpr std::array<std::pair<std::string_view, double>, 3> kNines{
      {{"WSPD GST WVHT DPD APD VIS TIDE PTDY SPD", 99},
       {"WDIR WD MWD ATMP WTMP DEWP DIR GDR", 999},
       {"PRES BAR GTIME", 9999}}};
  spec.dialect = "NDBC";
  for (ColumnSpec& column : spec.columns) {
    for (const auto& [names, nines] : kNines) {
      if (IsOneOf(column.name, names)) column.sentinels = {nines};
    }
  }
}

bool IsNdbc(const TableSpec& spec) {
  const std::vector<ColumnSpec>& columns = spec.columns;
  return columns.size() > 4 && IsOneOf(Gist(columns[0].name), "yy yyyy") &&
         columns[1].name == "MM" && columns[2].name == "DD" && columns[3].name == "hh";
}

}  // namespace

std::size_t ReadDialectHead(const TableSample& sample, TableSpec& spec,
                            std::vector<std::string>& names) {
  const std::vector<SampleLine>& lines = sample.lines;
  if (lines[0].text.starts_with("* Sea-Bird")) return ReadSeaBirdHead(sample, spec, names);
  if (lines[0].cells[0] != kToa5) return 0;
  spec.dialect = kToa5;
  if (lines.size() <= kToa5HeadLines) return kToa5HeadLines;
  names = lines[1].cells;
  for (const HeadRole role :
       {HeadRole::kNothing, HeadRole::kNames, HeadRole::kBlanks, HeadRole::kBlanks}) {
    const SampleLine& line = lines[spec.layout.head.size()];
    // Someone may have deleted the rows of units and processing.
    if (role == HeadRole::kBlanks && line.looks[0] == Look::kStamp) break;
    spec.layout.head.push_back({std::string(line.text), role});
  }
  return spec.layout.head.size();
}

void ApplyDialect(TableSpec& spec) {
  if (spec.dialect == kSeaBird) {
    ApplySeaBird(spec);
  } else if (spec.dialect == kToa5) {
    // The ends of the loggers' two-byte number type, which stand for over-range and no value.
    for (ColumnSpec& column : spec.columns) column.sentinels = {-7999, 7999};
  } else if (IsNdbc(spec)) {
    ApplyNdbc(spec);
  } else if (std::ranges::count(spec.layout.head, HeadRole::kWidths, &HeadLine::role) > 0) {
    spec.dialect = "USGS RDB";
    for (ColumnSpec& column : spec.columns) column.sentinels = {-999999};
  }
}

}  // namespace editq

// Sea-Bird's converted data, .cnv.
#include <algorithm>
#include <array>

#include "filter/formats/table/dialects/dialect.h"
#include "filter/formats/table/fields.h"

namespace editq {
namespace {

constexpr std::size_t kSeaBirdWidth = 11;

// The value in the header's line "# key = value".
std::string_view SeaBirdSetting(const Layout& layout, std::string_view key) {
  for (const HeadLine& line : layout.head) {
    const std::string_view text = line.text;
    const std::size_t equals = text.find('=');
    if (equals != std::string_view::npos && equals > 0 && Trim(text.substr(1, equals - 1)) == key) {
      return Trim(text.substr(equals + 1));
    }
  }
  return {};
}

void PartTouchingFields(SampleLine& line) {
  const std::string text = std::string(line.text) + '\n';
  std::string parted;
  const char* at = text.data();
  for (std::size_t end = kSeaBirdWidth; end < text.size(); end += kSeaBirdWidth) {
    while (IsBlank(*at)) ++at;
    const char* const touching = TouchingFieldEnd(at, text.data() + end, kSeaBirdWidth);
    const char* const stop = touching != nullptr ? touching : ScanField(at, ' ').end;
    parted.append(at, stop).append(" ");
    at = stop;
  }
  line.cells = SplitFields(parted.append(at, &text.back()), ' ');
  line.looks.clear();
  for (const std::string& cell : line.cells) line.looks.push_back(LookOf(cell));
  line.filled = line.cells.back().empty() ? 0 : line.cells.size();
}

std::size_t ReadSeaBirdHead(TableSample& sample, TableSpec& spec, std::vector<std::string>& names) {
  if (!sample.lines[0].text.starts_with("* Sea-Bird") &&
      !sample.lines[0].text.starts_with("\"* Sea-Bird")) {
    return 0;
  }
  std::vector<HeadLine>& head = spec.layout.head;
  std::size_t last_name = 0;
  for (const SampleLine& line : sample.lines) {
    const std::string_view text = line.text.substr(line.text.starts_with('"') ? 1 : 0);
    const std::size_t equals = text.find('=');
    if (text.starts_with("# name ") && equals != std::string_view::npos) {
      const std::string_view name = text.substr(equals + 1);
      names.emplace_back(Trim(name.substr(0, name.find(':'))));
      last_name = head.size();
    }
    head.push_back({std::string(line.text),
                    text.starts_with("# nquan") ? HeadRole::kSeaBirdCount : HeadRole::kNothing});
    if (!text.starts_with("*END*")) continue;
    if (names.empty()) return head.size();
    head[last_name].role = HeadRole::kSeaBirdNames;
    if (spec.layout.separator == ' ') {
      spec.field_width = kSeaBirdWidth;
      std::ranges::for_each(std::span(sample.lines).subspan(head.size()), PartTouchingFields);
    }
    return head.size();
  }
  return sample.lines.size() + 1;
}

bool RepeatsItself(const TableSample& sample, std::size_t column) {
  const std::vector<std::string_view> cells = sample.UsualCells(column);
  std::size_t repeats = 0;
  for (std::size_t i = 1; i < cells.size(); ++i) repeats += cells[i] == cells[i - 1] ? 1U : 0U;
  return 20 * repeats > cells.size();
}

void FindSeaBirdTime(const TableSample& sample, TableSpec& spec) {
  const std::string_view start_text = SeaBirdSetting(spec.layout, "start_time");
  const std::optional<Stamp> stamp = ReadStamp(Trim(start_text.substr(0, start_text.find('['))));
  const Nanoseconds day = stamp ? stamp->MidnightIn(DateOrder::kUnknown).value_or(0) : 0;
  const Nanoseconds start = stamp ? day + stamp->clock : 0;
  const Nanoseconds new_year = Midnight({DateOf(day).year, 1, 1}).value_or(0);
  constexpr std::string_view kSeconds = "seconds:";
  const std::string_view interval_text = SeaBirdSetting(spec.layout, "interval");
  const Nanoseconds interval =
      interval_text.starts_with(kSeconds)
          ? ReadScaled(Trim(interval_text.substr(kSeconds.size())), kSecond).value_or(0)
          : 0;
  struct Clock {
    std::string_view names;
    Nanoseconds unit;
    Nanoseconds origin;
  };
  const std::array<Clock, 6> clocks{{{"timeY timeN", kSecond, 0},
                                     {"timeQ timeK", kSecond, Midnight({2000, 1, 1}).value_or(0)},
                                     {"timeS", kSecond, start},
                                     {"timeJ timeJV2 timeSCP", kDay, new_year - kDay},
                                     {"timeM", kMinute, start},
                                     {"timeH", kHour, start}}};
  spec.first_row_time = start;
  for (const bool coarse : {false, true}) {
    for (const Clock& clock : clocks) {
      for (std::size_t i = 0; i < spec.columns.size(); ++i) {
        if (!IsOneOf(spec.columns[i].name, clock.names) || RepeatsItself(sample, i) != coarse)
          continue;
        UseAsElapsedTime(i, clock.unit, clock.origin, spec);
        if (clock.unit == kDay) spec.time_remark = "from " + TimeText(new_year) + ", ";
        if (!coarse || interval <= 0 || interval >= kSecond) return;
        spec.row_interval = interval;
        spec.time_remark += "refined by the header's interval, ";
        return;
      }
    }
  }
  if (interval <= 0) return;
  spec.row_interval = interval;
  spec.time_remark = "times from the header's start and interval";
}

void ApplySeaBird(const TableSample& sample, const InputOptions& /*options*/, TableSpec& spec) {
  const std::string_view bad_text = SeaBirdSetting(spec.layout, "bad_flag");
  const std::optional<double> bad = ReadNumber(bad_text.substr(0, bad_text.find_first_of(",;\t")));
  for (ColumnSpec& column : spec.columns) {
    if (bad) column.sentinels = {*bad};
    column.voids_row = bad && column.name == "flag";
  }
  FindSeaBirdTime(sample, spec);
}

}  // namespace

const Dialect kSeaBird{.name = "Sea-Bird", .read_head = ReadSeaBirdHead, .apply = ApplySeaBird};

}  // namespace editq

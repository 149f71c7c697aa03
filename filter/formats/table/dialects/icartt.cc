// ICARTT and NASA Ames, format 1001: each line of the header has its fixed place.
#include <algorithm>

#include "filter/formats/table/dialects/dialect.h"
#include "filter/formats/table/fields.h"
#include "filter/formats/table/preamble.h"
#include "filter/formats/table/time/time_reading.h"

namespace editq {
namespace {

constexpr std::size_t kIcarttDateLine = 6;
constexpr std::size_t kIcarttTimeLine = 8;
constexpr std::size_t kIcarttScaleLine = 10;
constexpr std::size_t kIcarttMissingLine = 11;
constexpr std::size_t kIcarttFirstVariableLine = 12;

std::vector<double> NumbersOn(std::string_view line) {
  std::string text(line);
  std::ranges::replace_if(
      text, [](char c) { return c == ',' || c == ';'; }, ' ');
  std::vector<double> numbers;
  for (const std::string& word : SplitFields(text, ' ')) {
    const std::optional<double> number = ReadNumber(word);
    if (!number) break;
    numbers.push_back(*number);
  }
  return numbers;
}

std::size_t ReadIcarttHead(TableSample& sample, TableSpec& spec, std::vector<std::string>& names) {
  const std::vector<SampleLine>& lines = sample.lines;
  const std::vector<double> first = NumbersOn(lines[0].text);
  if (first.size() != 2 || first[1] != 1001 || !(first[0] > 14 && first[0] < 20'000) ||
      lines.size() < 2 || lines[1].MayBeData()) {
    return 0;
  }
  const auto count = static_cast<std::size_t>(first[0]);
  if (lines.size() <= count) return lines.size() + 1;
  const std::size_t variables = NumbersOn(lines[kIcarttMissingLine].text).size();
  if (variables == 0 || kIcarttFirstVariableLine + variables > count) return 0;
  names = {"time"};
  sample.units = {""};
  for (const SampleLine& line : std::span(lines).subspan(kIcarttFirstVariableLine, variables)) {
    const std::vector<std::string> cells = SplitFields(Stripped(line.text), ',');
    names.push_back(cells[0]);
    sample.units.push_back(cells.size() > 1 ? cells[1] : "");
  }
  const SampleLine& last = lines[count - 1];
  const bool named = last.filled == lines[count].filled && !last.MayBeData();
  if (named) names = last.cells;
  return TakeAsHead(sample, count, named ? HeadRole::kNames : HeadRole::kNothing, spec);
}

void ApplyIcartt(const TableSample& sample, const InputOptions& /*options*/, TableSpec& spec) {
  const std::vector<double> missing = NumbersOn(sample.lines[kIcarttMissingLine].text);
  for (std::size_t i = 1; i < std::min(missing.size() + 1, spec.columns.size()); ++i)
    spec.columns[i].sentinels = {missing[i - 1]};
  const std::vector<double> scales = NumbersOn(sample.lines[kIcarttScaleLine].text);
  if (std::ranges::any_of(scales, [](double scale) { return scale != 1; }))
    spec.warnings.emplace_back(
        "the header's scale factors are not applied: values stay as written");
  std::vector<double> date = NumbersOn(sample.lines[kIcarttDateLine].text);
  date.resize(3);
  const auto part = [&](std::size_t i) {
    return date[i] < 3000 && date[i] > 0 ? static_cast<int>(date[i]) : 0;
  };
  const std::optional<Nanoseconds> day = Midnight({part(0), part(1), part(2)});
  const Nanoseconds unit = TimeUnitNamedIn(sample.lines[kIcarttTimeLine].text);
  if (day) UseAsElapsedTime(0, unit > 0 ? unit : kSecond, *day, spec);
}

}  // namespace

const Dialect kIcartt{.name = "ICARTT", .read_head = ReadIcarttHead, .apply = ApplyIcartt};

}  // namespace editq

#include <array>

#include "filter/formats/table/dialects/dialect.h"

namespace editq {
namespace {

constexpr std::array kDialects{&kSeaBird, &kToa5, &kLabview,   &kOdf,    &kIcartt,
                               &kNdbc,    &kRdb,  &kInfluxCsv, &kInSitu, &kCampbellArrays};

}  // namespace

std::size_t ReadDialectHead(TableSample& sample, TableSpec& spec, std::vector<std::string>& names) {
  for (const Dialect* dialect : kDialects) {
    if (dialect->read_head == nullptr) continue;
    if (const std::size_t lines = dialect->read_head(sample, spec, names); lines > 0) {
      spec.dialect = dialect->name;
      return lines;
    }
  }
  return 0;
}

void ApplyDialect(const TableSample& sample, const InputOptions& options, bool after_time,
                  TableSpec& spec) {
  for (const Dialect* dialect : kDialects) {
    if (dialect->after_time != after_time) continue;
    if (spec.dialect == "table" && dialect->matches != nullptr && dialect->matches(sample, spec))
      spec.dialect = dialect->name;
    if (spec.dialect == dialect->name) dialect->apply(sample, options, spec);
  }
}

std::size_t TakeAsHead(const TableSample& sample, std::size_t count, HeadRole last,
                       TableSpec& spec) {
  for (std::size_t i = 0; i < count; ++i) {
    spec.layout.head.push_back(
        {std::string(sample.lines[i].text), i + 1 == count ? last : HeadRole::kNothing});
  }
  return count;
}

void UseAsElapsedTime(std::size_t column, Nanoseconds unit, Nanoseconds origin, TableSpec& spec) {
  spec.columns[column].role = ColumnRole::kTime;
  spec.columns[column].time_part = TimePart::kCount;
  spec.time.unit = unit;
  spec.time.origin = origin;
  spec.time.count_is_local = true;
  spec.time_remark = "from " + TimeText(origin) + ", ";
}

void PassThrough(ColumnSpec& column, std::string_view remark) {
  column.role = ColumnRole::kPassThrough;
  column.remark = remark;
  column.settled = true;
}

}  // namespace editq

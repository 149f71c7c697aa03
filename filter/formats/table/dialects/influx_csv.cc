// InfluxDB's annotated CSV, in which a series is a measurement, its tags and a field.
#include <algorithm>
#include <array>

#include "filter/formats/table/dialects/dialect.h"

namespace editq {
namespace {

bool IsInfluxCsv(const TableSample& /*sample*/, const TableSpec& spec) {
  return std::ranges::all_of(std::array{"result", "table", "_time"}, [&](std::string_view name) {
    return std::ranges::count(spec.columns, name, &ColumnSpec::name) > 0;
  });
}

void ApplyInfluxCsv(const TableSample& sample, const InputOptions& options, TableSpec& spec) {
  const bool pivoted = std::ranges::count(spec.columns, "_value", &ColumnSpec::name) == 0;
  for (std::size_t i = 0; i < spec.columns.size(); ++i) {
    ColumnSpec& column = spec.columns[i];
    const std::optional<std::string> flag = FlagNameBeside(column.name);
    if (column.name == "_value" || column.name.ends_with("_flag") ||
        (flag && std::ranges::count(spec.columns, *flag, &ColumnSpec::name) > 0)) {
      continue;
    }
    if (column.name == "_time") {
      column.role = ColumnRole::kTime;
    } else if (IsOneOf(column.name, "column1 result table _start _stop")) {
      PassThrough(column, "about the query");
    } else if (!pivoted || sample.Usual(i) == Look::kText) {
      PassThrough(column, "a tag");
      if (options.key.empty()) column.role = ColumnRole::kKey;
      column.names_quantity = column.name == "_field";
    }
  }
}

}  // namespace

const Dialect kInfluxCsv{.name = "InfluxDB CSV", .matches = IsInfluxCsv, .apply = ApplyInfluxCsv};

}  // namespace editq

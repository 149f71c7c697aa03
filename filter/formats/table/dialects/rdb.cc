// The US Geological Survey's RDB, in which a row gives each column's width and type.
#include <algorithm>

#include "filter/formats/table/dialects/dialect.h"
#include "filter/formats/table/fields.h"

namespace editq {
namespace {

bool IsRdb(const TableSample& /*sample*/, const TableSpec& spec) {
  return std::ranges::count(spec.layout.head, HeadRole::kWidths, &HeadLine::role) > 0;
}

void ApplyRdb(const TableSample& /*sample*/, const InputOptions& /*options*/, TableSpec& spec) {
  const auto line = std::ranges::find(spec.layout.head, HeadRole::kWidths, &HeadLine::role);
  const std::vector<std::string> types = SplitFields(line->text, spec.layout.separator);
  for (std::size_t i = 0; i < spec.columns.size(); ++i) {
    spec.columns[i].sentinels = {-999999};
    spec.columns[i].declared_numeric = i < types.size() && Lower(types[i]).ends_with('n');
  }
}

}  // namespace

const Dialect kRdb{.name = "USGS RDB", .matches = IsRdb, .apply = ApplyRdb};

}  // namespace editq

// The logs that In-Situ's Win-Situ exports, with a table of notes above the data.
#include <algorithm>

#include "filter/formats/table/dialects/dialect.h"

namespace editq {
namespace {

bool IsInSitu(const TableSample& /*sample*/, const TableSpec& spec) {
  return spec.columns.size() > 2 && spec.columns[1].name == "Seconds" &&
         std::ranges::any_of(spec.layout.head, [](const HeadLine& line) {
           return line.text.starts_with("Log Notes");
         });
}

void ApplyInSitu(const TableSample& /*sample*/, const InputOptions& /*options*/, TableSpec& spec) {
  PassThrough(spec.columns[1], "another time");
}

}  // namespace

const Dialect kInSitu{.name = "In-Situ", .matches = IsInSitu, .apply = ApplyInSitu};

}  // namespace editq

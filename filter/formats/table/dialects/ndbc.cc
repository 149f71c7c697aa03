// The National Data Buoy Center's files.
#include <array>

#include "filter/formats/table/dialects/dialect.h"

namespace editq {
namespace {

bool IsNdbc(const TableSample& /*sample*/, const TableSpec& spec) {
  const std::vector<ColumnSpec>& columns = spec.columns;
  return columns.size() > 4 && IsOneOf(Gist(columns[0].name), "yy yyyy") &&
         columns[1].name == "MM" && columns[2].name == "DD" && columns[3].name == "hh";
}

// A missing value's field is filled with nines, and so each column has its own. Where files differ,
// all count that are no reading of that quantity.
void ApplyNdbc(const TableSample& /*sample*/, const InputOptions& /*options*/, TableSpec& spec) {
  constexpr std::array<std::pair<std::string_view, double>, 4> kNines{
      {{"WSPD GST WVHT DPD APD VIS TIDE PTDY SPD OTMP COND SAL O2PPM CLCON PH", 99},
       {"WDIR WD MWD ATMP WTMP DEWP DIR GDR OTMP COND SAL O2% O2PPM CLCON TURB PH EH", 999},
       {"PRES BAR GTIME HEIGHT DEPTH TURB EH SRAD1 SWRAD LWRAD", 9999},
       {"DEPTH", 99999}}};
  for (ColumnSpec& column : spec.columns) {
    for (const auto& [names, nines] : kNines) {
      if (IsOneOf(column.name, names)) column.sentinels.push_back(nines);
    }
    if (column.name == "T" && spec.columns.back().name.starts_with("HEIGHT"))
      PassThrough(column, "the kind of measurement");
  }
}

}  // namespace

const Dialect kNdbc{.name = "NDBC", .matches = IsNdbc, .apply = ApplyNdbc};

}  // namespace editq

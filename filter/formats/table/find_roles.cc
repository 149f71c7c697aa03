// Which columns are measurements, which name the channel, and which only pass through.
#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "filter/errors.h"
#include "filter/formats/table/table_sample.h"

namespace editq {
namespace {

// These may also be measurements, so they count only if they go up by one.
constexpr std::string_view kPossibleCounterNames = "n no nr num number count counter sample i obs";

bool CountsUp(const std::vector<std::string_view>& cells) {
  std::size_t steps = 0;
  for (std::size_t i = 1; i < cells.size(); ++i) {
    const double step = ReadNumber(cells[i]).value_or(0) - ReadNumber(cells[i - 1]).value_or(0);
    steps += step == 1 || step == -1 ? 1 : 0;
  }
  return 10 * (steps + 1) >= 9 * cells.size();
}

bool AreWhole(const std::vector<std::string_view>& cells) {
  return std::ranges::all_of(cells, [](std::string_view cell) {
    // A program that has no whole numbers writes 10 as 10.0.
    const std::string_view rest =
        cell.substr(std::min(cell.find_first_not_of("-0123456789"), cell.size()));
    return rest.empty() || rest == ".0" || rest == ",0";
  });
}

class RoleFinder {
 public:
  RoleFinder(const TableSample& sample, const InputOptions& options, TableSpec& spec)
      : sample_(sample), options_(options), spec_(spec), columns_(spec.columns) {
    for (const ColumnSpec& column : columns_) names_.insert(column.name);
  }

  void Find() {
    for (std::size_t i = 0; i < columns_.size(); ++i) {
      ColumnSpec& column = columns_[i];
      column.has_numbers = sample_.Usual(i) == Look::kNumber;
      if (column.role == ColumnRole::kTime || column.settled) continue;
      column.remark = WhyUnchecked(i);
      if (column.remark.empty()) column.role = ColumnRole::kChannel;
    }
    if (!options_.columns.empty()) UseNamedColumns();
    FindKeys(sample_, options_, EarlierVerdicts(), spec_);
    if (options_.for_analysis) OfferEveryNumber();
    if (options_.drop_failed) FindFlags();
  }

 private:
  bool IsEarlierVerdict(const std::string& name) const {
    const std::optional<std::string> flag = FlagNameBeside(name);
    return flag && names_.contains(*flag);
  }

  // Empty for a measurement.
  std::string WhyUnchecked(std::size_t i) const {
    const std::string& name = columns_[i].name;
    const std::string gist = Gist(name);
    const Look look = sample_.Usual(i);
    if (IsEarlierVerdict(name)) return "an earlier verdict";
    if (look == Look::kStamp) return "another time";
    if (look == Look::kText && !columns_[i].declared_numeric && !HasNumbers(i)) return "text";
    if (look == Look::kEmpty && IsEventName(name)) return "text";
    const std::vector<std::string_view> cells = sample_.UsualCells(i);
    if (name == "#" || (i == 0 && name == "column1" && spec_.has_header && CountsUp(cells)) ||
        (IsOneOf(gist, kPossibleCounterNames) && CountsUp(cells))) {
      return "a counter";
    }
    if ((IsCodeName(name) || IsIdentityName(name)) &&
        (AreWhole(cells) || gist == "flag" || gist == "doy"))
      return "a counter or code";
    if (look == Look::kNumber && gist.size() > 3 &&
        (gist.starts_with("time") || gist.starts_with("epoch") || gist.starts_with("unix") ||
         gist.starts_with("elapsed"))) {
      return "another time";
    }
    return {};
  }

  // A gauge that reports "Ice" for most of the sample is still a measurement.
  bool HasNumbers(std::size_t i) const {
    const auto numbers = std::ranges::count_if(sample_.rows, [i](const SampleLine* row) {
      return i < row->looks.size() && row->looks[i] == Look::kNumber;
    });
    if (IsKeyName(columns_[i].name)) return false;
    return 4 * numbers >= std::ssize(sample_.rows) || (sample_.partial && numbers > 0) ||
           HoldsOnlyFaults(i);
  }

  // A sensor that has yet to give a reading.
  bool HoldsOnlyFaults(std::size_t i) const {
    const std::string& name = columns_[i].name;
    return !IsCodeName(name) && !IsEventName(name) &&
           !IsOneOf(Gist(name), "error errors err fault alarm health message msg severity") &&
           std::ranges::all_of(sample_.UsualCells(i), IsFaultWord);
  }

  void UseNamedColumns() {
    for (ColumnSpec& column : columns_) {
      if (column.role != ColumnRole::kChannel) continue;
      column.role = ColumnRole::kPassThrough;
      column.remark = "not among --columns";
    }
    for (const std::string& name : options_.columns) {
      ColumnSpec& column = columns_[FindColumn(spec_, name, "--columns")];
      if (column.role == ColumnRole::kTime) {
        throw UsageError(fmt::format("--columns: {} is the time", Quoted(column.name)));
      }
      column.role = ColumnRole::kChannel;
    }
  }

  std::size_t EarlierVerdicts() const {
    const auto count = std::ranges::count_if(
        columns_, [&](const ColumnSpec& column) { return IsEarlierVerdict(column.name); });
    return count > 0 ? static_cast<std::size_t>(count) + 1 : 0;
  }

  void OfferEveryNumber() {
    for (ColumnSpec& column : columns_) {
      if (column.role != ColumnRole::kPassThrough || !column.has_numbers ||
          spec_.keys_name_channel || column.name.ends_with("_flag")) {
        continue;
      }
      column.role = ColumnRole::kChannel;
      column.auxiliary = true;
    }
  }

  void FindFlags() {
    for (const std::size_t i : ColumnsWith(spec_, ColumnRole::kChannel)) {
      const std::string name = spec_.layout.format == Format::kRecords && names_.contains("flag")
                                   ? "flag"
                                   : columns_[i].name + "_flag";
      const auto flag = std::ranges::find(columns_, name, &ColumnSpec::name);
      if (flag == columns_.end() || flag->role != ColumnRole::kPassThrough ||
          flag - columns_.begin() < static_cast<std::ptrdiff_t>(i)) {
        continue;
      }
      flag->role = ColumnRole::kFlag;
      flag->flagged_column = i;
    }
  }

  const TableSample& sample_;
  const InputOptions& options_;
  TableSpec& spec_;
  std::vector<ColumnSpec>& columns_;
  std::set<std::string> names_;
};

}  // namespace

void FindRoles(const TableSample& sample, const InputOptions& options, TableSpec& spec) {
  RoleFinder(sample, options, spec).Find();
  for (std::size_t i = 0; i < spec.columns.size(); ++i) {
    if (spec.columns[i].role != ColumnRole::kChannel) continue;
    spec.layout.checked_names.push_back(spec.columns[i].raw_name);
    if (i < sample.units.size()) spec.layout.units.push_back(sample.units[i]);
  }
  if (spec.layout.checked_names.empty()) {
    throw InputError("no column holds measurements: name those to check with --columns A,B");
  }
}

}  // namespace editq

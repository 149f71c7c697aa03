// Which columns say whose a row is, so that what looks like one channel is really several.
#include <algorithm>
#include <cmath>
#include <map>

#include "filter/formats/table/time/time_reading.h"

namespace editq {
namespace {

constexpr std::string_view kWeakKeyNames = "name id key type measurement source host signal point";

std::string_view CellOf(const SampleLine& row, std::size_t column) {
  return column < row.cells.size() ? std::string_view(row.cells[column]) : "";
}

double MiddleOf(std::vector<double>& values) {
  const auto middle = values.begin() + std::ssize(values) / 2;
  std::ranges::nth_element(values, middle);
  return *middle;
}

class KeyFinder {
 public:
  KeyFinder(const TableSample& sample, const InputOptions& options, TableSpec& spec)
      : sample_(sample), options_(options), spec_(spec), columns_(spec.columns) {}

  void Find(std::size_t verdicts) {
    const std::vector<std::size_t> channels = With(ColumnRole::kChannel);
    one_value_ =
        channels.size() == 1 && !spec_.ragged &&
        (IsValueName(columns_[channels[0]].name) || (!spec_.has_header && options_.names.empty()));
    const bool untimed = options_.for_analysis && With(ColumnRole::kTime).empty();
    // One record whose value can't be read.
    const bool lone = sample_.rows.size() == 1 && !spec_.has_header && channels.empty() &&
                      columns_.size() == 3 &&
                      With(ColumnRole::kTime) == std::vector<std::size_t>{0};
    if ((options_.format == Format::kRecords || lone) && options_.key.empty() &&
        columns_.size() >= 3 && channels.size() != 1) {
      for (const std::size_t i : channels) columns_[i].role = ColumnRole::kPassThrough;
      columns_[1].role = ColumnRole::kKey;
      columns_[2].role = ColumnRole::kChannel;
      spec_.keys_name_channel = true;
    } else {
      for (const std::string& name : options_.key) {
        if (name != "none") columns_[FindColumn(spec_, name, "--key")].role = ColumnRole::kKey;
      }
      if (options_.key.empty() && !untimed) Detect();
      spec_.keys_name_channel = one_value_ && With(ColumnRole::kChannel).size() == 1;
    }
    const std::vector<std::size_t> keys = With(ColumnRole::kKey);
    spec_.layout.keyed = !keys.empty();
    spec_.keys_name_channel = spec_.keys_name_channel && spec_.layout.keyed;
    spec_.time.repeats = spec_.layout.keyed && !watching_;
    if (keys.empty()) return;
    if (spec_.keys_name_channel && keys.size() == 1 &&
        With(ColumnRole::kTime).size() + 2 >= columns_.size() - verdicts) {
      spec_.layout.format = Format::kRecords;
      spec_.dialect = "records";
    }
    if (!spec_.keys_name_channel && options_.key.empty() && IsWholeFile() &&
        CountDistinct(sample_, keys) == 1) {
      std::vector<std::string> cells;
      for (const std::size_t i : keys) cells.emplace_back(CellOf(*sample_.rows[0], i));
      spec_.only_key = Join(cells, ".");
    }
  }

 private:
  std::vector<std::size_t> With(ColumnRole role) const { return ColumnsWith(spec_, role); }
  bool IsWholeFile() const { return !options_.shared && !sample_.partial; }
  bool IsText(std::size_t i) const { return sample_.Usual(i) == Look::kText; }

  void Detect() {
    std::vector<std::size_t> others = With(ColumnRole::kPassThrough);
    std::erase_if(others, [&](std::size_t i) {
      return columns_[i].settled || columns_[i].remark == "an earlier verdict";
    });
    for (const std::size_t i : others) {
      if (IsKeyName(columns_[i].name) && sample_.Usual(i) != Look::kEmpty)
        columns_[i].role = ColumnRole::kKey;
    }
    for (const std::size_t i : others) {
      if (!With(ColumnRole::kKey).empty()) break;
      const bool named = IsOneOf(Gist(columns_[i].name), kWeakKeyNames);
      const bool as_records =
          one_value_ && IsText(i) && (named || (i == 1 && columns_.size() == 3));
      if (as_records || ((IsText(i) || named) && SplitsTimes(i)))
        columns_[i].role = ColumnRole::kKey;
    }
    // A label goes before, say, a column of units, which would do as well.
    std::ranges::stable_partition(others,
                                  [&](std::size_t i) { return IsLabelName(columns_[i].name); });
    for (const std::size_t i : others) {
      if (columns_[i].role == ColumnRole::kKey || !PartsSeries(i)) continue;
      columns_[i].role = ColumnRole::kKey;
      const std::vector<std::size_t> channels = With(ColumnRole::kChannel);
      one_value_ =
          one_value_ || (channels.size() == 1 && Gist(columns_[channels[0]].name) == "data");
    }
    // The next station's rows may come after the sample.
    for (const std::size_t i : others) {
      if (!IsWholeFile() || !With(ColumnRole::kKey).empty()) break;
      if (!IsIdentityName(columns_[i].name) || sample_.Usual(i) == Look::kEmpty ||
          CountDistinct(sample_, {i}) > 1) {
        continue;
      }
      columns_[i].role = ColumnRole::kKey;
      one_value_ = false;
      watching_ = true;
    }
  }

  // Whether the column tells apart the rows that share a time and the keys so far.
  bool SplitsTimes(std::size_t i) const {
    std::vector<std::size_t> columns = With(ColumnRole::kTime);
    if (spec_.time.dates == Dates::kCarried) return false;
    for (const std::size_t key : With(ColumnRole::kKey)) columns.push_back(key);
    const std::size_t times = CountDistinct(sample_, columns);
    columns.push_back(i);
    return 2 * CountDistinct(sample_, columns) >= 3 * times &&
           2 * CountDistinct(sample_, {i}) <= sample_.rows.size();
  }

  bool PartsSeries(std::size_t i) const {
    const bool label = IsLabelName(columns_[i].name);
    if (!label && !IsText(i)) return false;
    const std::size_t rows = sample_.rows.size();
    std::vector<std::size_t> keys = With(ColumnRole::kKey);
    const std::size_t series = CountDistinct(sample_, keys);
    keys.push_back(i);
    const std::size_t parted = CountDistinct(sample_, keys);
    if (parted == series || 2 * parted > rows) return false;
    if (IsIdentityName(columns_[i].name) || (!With(ColumnRole::kTime).empty() && SplitsTimes(i)))
      return true;
    std::size_t changes = 0;
    for (std::size_t row = 1; row < rows; ++row)
      changes += CellOf(*sample_.rows[row], i) != CellOf(*sample_.rows[row - 1], i) ? 1U : 0U;
    if (changes + 1 == parted && series == 1) return RestartsTime(i);
    if (3 * parted > rows || series > 1) return false;
    // A remark may go with the values, but it doesn't change from each row to the next.
    return label ? 4 * changes >= rows && (Jumps(i) || 10 * changes >= 9 * rows)
                 : 10 * changes >= 9 * rows && Jumps(i);
  }

  // Whether the time goes back wherever the column changes, and runs on elsewhere.
  bool RestartsTime(std::size_t i) const {
    const TimeTrial trial = TryReading(sample_, ReadingOf(spec_));
    for (std::size_t row = 1; row < sample_.rows.size(); ++row) {
      const bool changes = CellOf(*sample_.rows[row], i) != CellOf(*sample_.rows[row - 1], i);
      if (changes && !(trial.times[row] < trial.times[row - 1])) return false;
    }
    return trial.rises > trial.falls;
  }

  // Whether some channel is far smoother among the rows of one label than from row to row.
  bool Jumps(std::size_t i) const {
    constexpr std::size_t kChannelsToTry = 16;
    constexpr std::size_t kFewestSteps = 4;
    const std::vector<std::size_t> channels = With(ColumnRole::kChannel);
    for (const std::size_t channel :
         std::span(channels).first(std::min(channels.size(), kChannelsToTry))) {
      std::map<std::string_view, double> last_of;
      std::vector<double> within;
      std::vector<double> across;
      std::optional<std::pair<std::string_view, double>> last;
      for (const SampleLine* row : sample_.rows) {
        double value = 0;
        if (ReadCell(CellOf(*row, channel), spec_.numbers, value) != CellKind::kNumber ||
            std::isinf(value))
          continue;
        const std::string_view label = CellOf(*row, i);
        if (last_of.contains(label)) within.push_back(std::abs(value - last_of[label]));
        if (last && last->first != label) across.push_back(std::abs(value - last->second));
        last_of[label] = value;
        last = {label, value};
      }
      if (within.size() >= kFewestSteps && across.size() >= kFewestSteps &&
          MiddleOf(across) > 4 * MiddleOf(within)) {
        return true;
      }
    }
    return false;
  }

  const TableSample& sample_;
  const InputOptions& options_;
  TableSpec& spec_;
  std::vector<ColumnSpec>& columns_;
  bool one_value_ = false;
  bool watching_ = false;  // The only key is the same in all the sample.
};

}  // namespace

void FindKeys(const TableSample& sample, const InputOptions& options, std::size_t verdicts,
              TableSpec& spec) {
  KeyFinder(sample, options, spec).Find(verdicts);
}

}  // namespace editq

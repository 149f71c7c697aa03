// Tests a layout against the sample, and refuses one that would misread it in silence.
#include <fmt/core.h>

#include <algorithm>

#include "filter/errors.h"
#include "filter/formats/table/time/time_reading.h"

namespace editq {
namespace {

constexpr std::size_t kFewestRowsToJudge = 8;

class GuessChecker {
 public:
  GuessChecker(const TableSample& sample, const InputOptions& options, TableSpec& spec)
      : sample_(sample),
        options_(options),
        spec_(spec),
        reading_(ReadingOf(spec)),
        trial_(TryReading(sample, reading_)) {}

  void Check() {
    if (trial_.read == 0 && !sample_.partial)
      throw InputError("no row has a time that can be read: " + trial_.cause);
    if (options_.for_analysis || trial_.read == 0 || spec_.row_interval > 0) return;
    if (options_.time.empty() && spec_.dialect != "Sea-Bird") {
      CheckCentury();
      if (trial_.undated()) CheckUndated();
    }
    if (sample_.rows.size() >= kFewestRowsToJudge) CheckRepeats();
  }

 private:
  // As --time takes them.
  std::string TimeOption() const {
    std::vector<std::string> numbers;
    for (const TimeColumn& column : reading_.columns)
      numbers.push_back(std::to_string(column.index + 1));
    return "--time " + Join(numbers, ",");
  }
  std::string TimeName() const { return Quoted(spec_.columns[reading_.columns[0].index].name); }

  // A feed that goes on is better read with a warning than cut off.
  void Object(const std::string& text) {
    if (!sample_.partial && !options_.shared) throw InputError(text);
    spec_.warnings.push_back(text);
  }

  void CheckCentury() {
    if (!reading_.Has(TimePart::kCount) || options_.time_unit != 0 ||
        DateOf(trial_.least).year < 2075) {
      return;
    }
    Object(fmt::format(
        "as an epoch, the column {} starts in {}: if that is right, give {}; if it counts from "
        "another day, call it \"seconds since 1904-01-01\" or the like with --names",
        TimeName(), DateOf(trial_.least).year, TimeOption()));
  }

  void CheckUndated() {
    for (std::size_t i = 0; i < spec_.columns.size(); ++i) {
      const std::string gist = Gist(spec_.columns[i].name);
      const bool dating = gist.starts_with("date") || IsOneOf(gist, "year yyyy timestamp") ||
                          (gist == "time" && sample_.Usual(i) == Look::kText);
      const std::vector<std::string_view> cells =
          dating ? sample_.UsualCells(i) : std::vector<std::string_view>{};
      if (reading_.Uses(i) || cells.empty() || std::ranges::none_of(cells[0], IsDigit)) continue;
      Object(fmt::format(
          "the times would lie in 1970, since {} in the column {} can't be made part of them: name "
          "all the time's columns with --time, or give {} to count from 1970",
          Quoted(cells[0]), Quoted(spec_.columns[i].name), TimeOption()));
      return;
    }
    if (trial_.steps() >= kFewestRowsToJudge && !spec_.layout.keyed &&
        4 * std::min(trial_.rises, trial_.falls) > trial_.steps()) {
      Object(fmt::format(
          "the column {} goes up and down, unlike a time: name the time with --time COLUMN, or "
          "give {} if it is one",
          TimeName(), TimeOption()));
    } else if (reading_.style.dates == Dates::kOptional) {
      spec_.warnings.emplace_back(
          "the rows have a clock and no date, so their days count from 1970");
    }
  }

  // A column, such as a depth, that has each of its few values once for each time.
  std::optional<std::size_t> HiddenKey(const std::vector<std::size_t>& known,
                                       std::size_t distinct) const {
    const std::size_t rows = sample_.rows.size();
    for (std::size_t i = 0; i < spec_.columns.size(); ++i) {
      if (std::ranges::count(known, i) > 0) continue;
      const std::size_t values = CountDistinct(sample_, {i});
      if (2 * values > rows || 2 * values * distinct > 3 * rows) continue;
      std::vector<std::size_t> with = known;
      with.push_back(i);
      if (20 * CountDistinct(sample_, with) >= 19 * rows) return i;
    }
    return std::nullopt;
  }

  void CheckRepeats() {
    if (reading_.style.dates == Dates::kCarried || spec_.segmented || spec_.revised ||
        (reading_.style.dates == Dates::kOptional && 2 * trial_.stalls <= trial_.steps())) {
      return;
    }
    std::vector<std::size_t> known = ColumnsWith(spec_, ColumnRole::kKey);
    std::vector<std::string> keys;
    for (const std::size_t i : known) keys.push_back(std::to_string(i + 1));
    for (const TimeColumn& column : reading_.columns) known.push_back(column.index);
    const std::size_t rows = sample_.rows.size();
    const std::size_t distinct = CountDistinct(sample_, known);
    if (5 * distinct > 3 * rows) return;
    const std::string seen =
        fmt::format("{} of the first {} rows repeat an earlier row's time", rows - distinct, rows);
    const std::optional<std::size_t> key =
        options_.key.empty() ? HiddenKey(known, distinct) : std::nullopt;
    if (key) {
      keys.push_back(std::to_string(*key + 1));
      Object(fmt::format(
          "{}, and differ in the column {}: give --key {} if it tells series apart, add it to "
          "--time if it is part of the time, or give --key none",
          seen, Quoted(spec_.columns[*key].name), Join(keys, ",")));
    } else if (trial_.one_a_day && trial_.least % kDay == 0 && options_.time.empty() &&
               options_.key.empty()) {
      Object(fmt::format(
          "{}, since {} has no clock: name the clock's columns too with --time, or the column that "
          "tells series apart with --key, or give {} to read it as it is",
          seen, TimeName(), TimeOption()));
    } else {
      spec_.warnings.push_back(seen +
                               "; --time can add columns to it, and --key tells series apart");
    }
  }

  const TableSample& sample_;
  const InputOptions& options_;
  TableSpec& spec_;
  TimeReading reading_;
  TimeTrial trial_;
};

}  // namespace

void CheckGuess(const TableSample& sample, const InputOptions& options, TableSpec& spec) {
  if (!ColumnsWith(spec, ColumnRole::kTime).empty()) GuessChecker(sample, options, spec).Check();
}

}  // namespace editq

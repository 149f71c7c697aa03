// Which columns hold the time: tries one reading after another, until the data bears one out.
#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "filter/errors.h"
#include "filter/formats/table/preamble.h"
#include "filter/formats/table/time/time_reading.h"

namespace editq {
namespace {

constexpr std::size_t kFirstColumnsToGuess = 4;

// Settles what becomes of rows that have a clock and no date.
TimeTrial SettleDates(const TimeSearch& search, TimeReading& reading) {
  const TableSample& sample = search.sample;
  TimeStyle& style = reading.style;
  style.dates = Dates::kInEveryRow;
  TimeTrial dated = TryReading(sample, reading);
  if (10 * dated.read >= 9 * sample.rows.size()) return dated;
  style.dates = Dates::kCarried;
  TimeTrial carried = TryReading(sample, reading);
  if (carried.read > dated.read) {
    reading.remark += "each date holds until the next, ";
    return carried;
  }
  style.dates = Dates::kOptional;
  const std::optional<Stamp> start = DeclaredStart(search.spec.layout, style.order);
  if (start) style.first_day = start->MidnightIn(style.order);
  TimeTrial dateless = TryReading(sample, reading);
  if (dated.read == 0 && dateless.read > 0) {
    reading.remark += start ? "from the preamble's date, " : "no date, ";
    return dateless;
  }
  style.dates = Dates::kInEveryRow;
  style.first_day.reset();
  return dated;
}

bool Stalls(const TimeTrial& trial) {
  return trial.steps() > 2 && 2 * trial.stalls > trial.steps();
}

bool Advances(const TimeTrial& trial, const TableSample& sample) {
  return 10 * trial.read >= 9 * sample.rows.size() && 10 * trial.moves() >= 9 * trial.steps();
}

// How far `b` is ahead of `a`, if it is by the same, to a minute, in nearly all rows.
std::optional<double> SteadyLead(const TimeTrial& a, const TimeTrial& b) {
  std::vector<double> leads;
  for (std::size_t i = 0; i < a.times.size(); ++i) {
    if (a.times[i] && b.times[i])
      leads.push_back(static_cast<double>(*b.times[i]) - static_cast<double>(*a.times[i]));
  }
  if (leads.empty()) return std::nullopt;
  const auto like_first = [&](double lead) { return std::abs(lead - leads[0]) < 60.0 * kSecond; };
  // Summer time may begin or end among the rows.
  const auto like = [&](double lead) {
    return like_first(lead) || like_first(lead + kHour) || like_first(lead - kHour);
  };
  if (10 * std::ranges::count_if(leads, like) < 9 * std::ssize(a.times)) return std::nullopt;
  return leads[0];
}

class TimeChooser {
 public:
  TimeChooser(const TableSample& sample, const InputOptions& options, TableSpec& spec)
      : search_{sample, options, spec}, sample_(sample), options_(options), spec_(spec) {}

  // Returns false if there is no time.
  bool Guess() {
    std::vector<std::size_t> all(spec_.columns.size());
    std::iota(all.begin(), all.end(), std::size_t{0});
    std::erase_if(all, [&](std::size_t i) { return spec_.columns[i].settled; });
    if (std::optional<TimeReading> named = ReadingByNames(search_, all)) Take(*std::move(named));
    if (options_.for_analysis) return reading_.has_value();
    if (!reading_ || reading_->weak || trial_.undated() || (Stalls(trial_) && trial_.one_a_day))
      TryParts();
    if (reading_ && Stalls(trial_) && trial_.one_a_day) TryOthers(all);
    if (reading_ && reading_->weak && Stalls(trial_) && trial_.undated() && !HasText())
      reading_.reset();
    return reading_.has_value();
  }

  // Every column that --time gives is used, or it is an error.
  void UseGiven(const TimeReading& of_dialect) {
    std::vector<std::size_t> given;
    for (const std::string& name : options_.time) {
      given.push_back(FindColumn(spec_, name, "--time"));
      if (std::ranges::count(given, given.back()) > 1)
        throw UsageError(fmt::format("--time: the column {} is given twice", Quoted(name)));
    }
    if (given.size() == 1 && of_dialect.Uses(given[0]) && options_.time_unit == 0)
      return Take(of_dialect);
    spec_.row_interval = 0;
    if (spec_.segmented && given.size() == 1 && of_dialect.Has(TimePart::kCount)) {
      TimeReading reading = of_dialect;
      reading.columns[0].index = given[0];
      return Take(std::move(reading));
    }
    if (std::optional<TimeReading> named = ReadingByNames(search_, given)) Take(*std::move(named));
    const auto unused = [&] {
      return std::ranges::find_if(given, [&](auto i) { return !reading_ || !reading_->Uses(i); });
    };
    const bool six_digits = given.size() == 1 && search_.GistOf(given[0]).starts_with("date") &&
                            trial_.undated() && options_.time_unit == 0;
    if (unused() == given.end() && 2 * trial_.read >= sample_.rows.size() && !six_digits) return;
    std::vector<std::size_t> parts = given;
    std::erase_if(parts, [&](std::size_t i) {
      return sample_.Usual(i) == Look::kText && MonthNamed(sample_.UsualCells(i)[0]) == 0;
    });
    if (std::optional<TimeReading> reading = ReadingOfParts(search_, parts))
      Take(*std::move(reading));
    if (!reading_) {
      throw InputError(fmt::format("--time: the column {} holds no times that can be read",
                                   Quoted(options_.time[0])));
    }
    if (unused() != given.end()) {
      throw UsageError(fmt::format(
          "--time: the column {} can't be made part of the time. Give the date's columns, the "
          "largest unit first, and then the clock's",
          Quoted(search_.NameOf(*unused()))));
    }
  }

  void Take(TimeReading reading) {
    AddCompanions(search_, reading);
    trial_ = SettleDates(search_, reading);
    reading_ = std::move(reading);
  }

  void Finish(bool may_change) {
    if (!FindZone(search_, *reading_, spec_.warnings) && may_change) PreferAbsoluteTime();
    for (ColumnSpec& column : spec_.columns) {
      if (column.role == ColumnRole::kTime) column.role = ColumnRole::kPassThrough;
    }
    for (const auto& [index, part] : reading_->columns) {
      spec_.columns[index].role = ColumnRole::kTime;
      spec_.columns[index].time_part = part;
    }
    spec_.time = reading_->style;
    spec_.time_remark = reading_->remark;
  }

 private:
  bool HasText() const {
    for (std::size_t i = 0; i < spec_.columns.size(); ++i) {
      if (sample_.Usual(i) == Look::kText) return true;
    }
    return false;
  }

  void TryParts() {
    std::vector<std::size_t> starts(std::min(kFirstColumnsToGuess, spec_.columns.size()));
    std::iota(starts.begin(), starts.end(), std::size_t{0});
    if (reading_ && !trial_.undated()) starts = {reading_->columns[0].index};
    for (const std::size_t first : starts) {
      std::optional<TimeReading> parts = GuessParts(search_, first);
      if (!parts) continue;
      std::vector<std::string> numbers;
      for (const TimeColumn& column : parts->columns)
        numbers.push_back(std::to_string(column.index + 1));
      Take(*std::move(parts));
      spec_.warnings.push_back(fmt::format(
          "the time is guessed from the values in columns {}, and starts at {}; --time settles it",
          Join(numbers, ","), TimeText(trial_.least)));
      return;
    }
  }

  // The first stamp may be only the row's day, or the same in all rows.
  void TryOthers(std::vector<std::size_t> allowed) {
    constexpr int kMostTries = 3;
    TimeReading last = *reading_;
    for (int i = 0; i < kMostTries; ++i) {
      std::erase_if(allowed, [&](std::size_t column) { return last.Uses(column); });
      std::optional<TimeReading> next = ReadingByNames(search_, allowed);
      if (!next) return;
      last = *next;
      const TimeTrial trial = SettleDates(search_, *next);
      const double apart =
          std::abs(static_cast<double>(trial.least) - static_cast<double>(trial_.least));
      if (Advances(trial, sample_) && !trial.undated() &&
          (trial_.moves() == 0 || apart < 2.0 * kDay))
        return Take(std::move(last));
    }
  }

  // An epoch, or a stamp that states its zone; nothing for any other column.
  std::optional<TimeReading> AbsoluteReading(std::size_t column) const {
    const Look look = sample_.Usual(column);
    if (look == Look::kNumber) {
      const bool named =
          IsTimeName(search_.NameOf(column)) || IsOneOf(search_.GistOf(column), "ts seconds secs");
      const double first = named || !spec_.has_header ? sample_.Numbers(column)[0] : 0;
      const double seconds = first * static_cast<double>(EpochUnit(first)) / kSecond;
      if (seconds < 9e8 || seconds > 3e9) return std::nullopt;
      TimeReading reading = ReadingOfNumber(search_, column);
      if (reading.Has(TimePart::kCount) && reading.style.origin == 0) return reading;
    } else if (look == Look::kStamp) {
      const Stamp stamp = ReadStamp(sample_.UsualCells(column).back()).value_or(Stamp{});
      const std::optional<Zone> zone = Zone::MentionedIn(search_.Caption(column));
      TimeReading reading = search_.Blank();
      reading.Use(column, TimePart::kStamp);
      reading.style.dates = Dates::kInEveryRow;
      if (zone) reading.style.zone = *zone;
      if (stamp.has_date && stamp.has_clock && (stamp.offset || zone)) return reading;
    }
    return std::nullopt;
  }

  // A clock that states no zone, or has no date, yields to a column that agrees with it and does.
  void PreferAbsoluteTime() {
    constexpr double kQuarter = 15.0 * kMinute;
    if (reading_->Has(TimePart::kZone) ||
        std::ranges::any_of(reading_->columns, [&](const TimeColumn& column) {
          const auto cells = sample_.UsualCells(column.index);
          return !cells.empty() && (ReadStamp(cells.back()).value_or(Stamp{}).offset ||
                                    (column.part == TimePart::kCount && !trial_.undated() &&
                                     !reading_->style.count_is_local));
        })) {
      return;
    }
    for (std::size_t i = 0; i < spec_.columns.size(); ++i) {
      std::optional<TimeReading> other = reading_->Uses(i) ? std::nullopt : AbsoluteReading(i);
      if (!other) continue;
      const TimeTrial trial = TryReading(sample_, *other);
      const std::optional<double> lead = SteadyLead(trial_, trial);
      const bool by_zone = lead && std::abs(*lead) > kQuarter / 2 &&
                           std::abs(*lead) < 15.0 * kHour &&
                           std::abs(std::remainder(*lead, kQuarter)) < 60.0 * kSecond;
      const bool dates_it = trial_.undated() && trial.moves() > 0 && Advances(trial, sample_) &&
                            (lead || reading_->weak);
      if (!by_zone && !dates_it) continue;
      spec_.warnings.push_back(fmt::format(
          "the time is taken from {}, since {} {}; --time settles it", Quoted(search_.NameOf(i)),
          Quoted(search_.NameOf(reading_->columns.back().index)),
          by_zone ? fmt::format("is {} h from UTC", NumberText(-std::rint(*lead / kQuarter) / 4))
                  : "has no date"));
      reading_ = std::move(other);
      return;
    }
  }

  TimeSearch search_;
  const TableSample& sample_;
  const InputOptions& options_;
  TableSpec& spec_;
  std::optional<TimeReading> reading_;
  TimeTrial trial_;
};

// Rows that count from a start in the header are in the file's zone too.
void PlaceFirstRow(const TableSample& sample, const InputOptions& options, TableSpec& spec) {
  TimeReading reading = ReadingOf(spec);
  if (reading.columns.empty()) FindZone({sample, options, spec}, reading, spec.warnings);
  spec.time.zone = reading.style.zone;
  spec.first_row_time = reading.style.zone.ToUtc(spec.first_row_time, INT64_MIN);
}

}  // namespace

void FindTime(const TableSample& sample, const InputOptions& options, TableSpec& spec) {
  spec.time.order = options.date_order;
  const TimeReading of_dialect = ReadingOf(spec);
  TimeChooser chooser(sample, options, spec);
  const bool may_stamp = options.stamp != Stamping::kNever;
  // With no header to say otherwise, lines that are to be stamped hold only measurements.
  const bool stamped =
      may_stamp && !spec.has_header && options.names.empty() && sample.Usual(0) != Look::kStamp;
  if (!options.time.empty()) {
    chooser.UseGiven(of_dialect);
    chooser.Finish(false);
  } else if (!of_dialect.columns.empty()) {
    chooser.Take(of_dialect);
    chooser.Finish(false);
  } else if (!stamped && !(spec.segmented && spec.row_interval > 0) && chooser.Guess()) {
    spec.row_interval = 0;
    chooser.Finish(!options.for_analysis);
  } else if (may_stamp || options.for_analysis) {
    spec.row_interval = 0;
    spec.time_remark = options.stamp == Stamping::kArrival ? "stamped on arrival" : "no times";
  } else if (spec.row_interval <= 0) {
    throw InputError(fmt::format(
        "no column holds a time that advances, in rows like {}: name it with --time COLUMN, or its "
        "parts with --time 1,2,3, or give --stamp row (one second apart) or --stamp arrival",
        Quoted(Trim(sample.rows[0]->text))));
  }
  if (spec.row_interval > 0) PlaceFirstRow(sample, options, spec);
}

}  // namespace editq

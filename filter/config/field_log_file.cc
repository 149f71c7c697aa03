#include "filter/config/field_log_file.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "filter/config/toml_file.h"
#include "filter/formats/decoder.h"
#include "filter/formats/encoder.h"
#include "filter/formats/table/fields.h"
#include "filter/io/log.h"
#include "filter/text/column_names.h"
#include "filter/text/number.h"
#include "filter/text/time/date_order_vote.h"

namespace editq {
namespace {

constexpr std::array<std::string_view, 6> kLogColumns{"channel", "start", "end",
                                                      "action",  "value", "note"};
constexpr std::size_t kMostLogEntries = 100'000;
constexpr std::size_t kMostNoteBreaks = 32;

// A line, and those that its quoted cells run on to.
std::string TakeLogRow(std::string_view& rest, std::size_t& line) {
  std::string row(TakeLine(rest));
  ++line;
  std::string joined = row;
  std::string_view after = rest;
  for (std::size_t breaks = 1;
       breaks <= kMostNoteBreaks && std::ranges::count(joined, '"') % 2 == 1 && !after.empty();
       ++breaks) {
    // A stray inch sign opens no cell.
    const std::size_t quote = row.rfind('"');
    if (quote > 0 && std::string_view(",;\t|\"").find(row[quote - 1]) == std::string_view::npos)
      break;
    joined.append(" ").append(TakeLine(after));
    if (std::ranges::count(joined, '"') % 2 == 1) continue;
    rest = after;
    line += breaks;
    return joined;
  }
  return row;
}

class LogReader {
 public:
  explicit LogReader(const InputOptions& input) : input_(input) {}

  bool has_header() const { return separator_ != 0; }

  void TryHeader(const std::string& row) {
    for (const char separator : {',', ';', '\t', '|'}) {
      const std::vector<std::string> cells = SplitFields(row, separator);
      std::ranges::transform(kLogColumns, columns_.begin(), [&](std::string_view name) {
        const auto is_it = [&](const std::string& cell) {
          return Gist(cell) == name || Gist(cell) == std::string(name) + "s";
        };
        return static_cast<std::size_t>(std::ranges::find_if(cells, is_it) - cells.begin());
      });
      if (std::ranges::max(std::span(columns_).first(4)) == cells.size()) continue;
      std::ranges::replace(columns_, cells.size(), SIZE_MAX);
      separator_ = separator;
      header_ = row;
      return;
    }
  }

  std::optional<LogEntry> Read(const std::string& row, std::string place) const {
    const std::vector<std::string> cells = SplitFields(row, separator_);
    const auto cell = [&](std::size_t i) {
      return columns_[i] < cells.size() ? cells[columns_[i]] : "";
    };
    if (row == header_ || row.starts_with('#') || (cell(0) + cell(1) + cell(2) + cell(3)).empty())
      return std::nullopt;
    LogEntry entry{std::move(place), cell(0), cell(1), cell(2), {}, 0, cell(5)};
    const auto require = [&](bool holds, const std::string& rule) {
      if (!holds) throw UsageError(entry.place + ": " + rule);
    };
    if (entry.channel.starts_with('\'') && Inert(entry.channel.substr(1)) == entry.channel)
      entry.channel.erase(0, 1);
    require(!entry.channel.empty(), "it names no channel; * stands for all");
    const auto* const action = std::ranges::find(kLogActionNames, Lower(cell(3)));
    require(
        action != kLogActionNames.end(),
        fmt::format("the action is {}, but must be fail, suspect, accept, offset, scale or drift",
                    Quoted(cell(3))));
    entry.action = static_cast<LogAction>(action - kLogActionNames.begin());
    require(entry.action != LogAction::kDrift || !(entry.start.empty() || entry.end.empty()),
            "a drift needs a start and an end");
    if (entry.action < LogAction::kOffset) return entry;
    const std::string text = cell(4);
    const bool commas = input_.decimal_mark == ',' || separator_ == ';' || text.starts_with("0,") ||
                        text.starts_with("-0,");
    const std::size_t comma = text.find(',');
    require(commas || comma == std::string::npos || comma + 4 != text.size(),
            fmt::format("the value {} may have a decimal comma or thousands: write it with a point",
                        Quoted(text)));
    const bool read = ReadCell(text, {.either_mark = true}, entry.value) == CellKind::kNumber;
    require(read && std::isfinite(entry.value),
            fmt::format("{} needs a number as its value, not {}", *action, Quoted(text)));
    return entry;
  }

 private:
  const InputOptions& input_;
  char separator_ = 0;
  std::string header_;
  std::array<std::size_t, kLogColumns.size()> columns_{};
};

DateOrder OrderShownBy(const std::vector<LogEntry>& log) {
  DateOrderVote vote;
  for (const LogEntry& entry : log) {
    for (const std::string* text : {&entry.start, &entry.end}) {
      if (const std::optional<Stamp> stamp = ReadStamp(*text); stamp && stamp->needs_order)
        vote.Add(*stamp);
    }
  }
  return vote.started() ? vote.Certain() : DateOrder::kUnknown;
}

// Where the order of day and month must come from the data, one of the two must do.
void CheckTimes(const LogEntry& entry, TimeStyle style) {
  const bool open = style.order == DateOrder::kUnknown;
  try {
    if (open) style.order = DateOrder::kMonthFirst;
    [[maybe_unused]] const LogPeriod period(entry, style);
  } catch (const UsageError&) {
    if (!open) throw;
    style.order = DateOrder::kDayFirst;
    [[maybe_unused]] const LogPeriod period(entry, style);
  }
}

// Such a number is a good time where the data counts its seconds, so it can't be refused.
void WarnOfSpreadsheetDays(const std::vector<LogEntry>& log) {
  for (const LogEntry& entry : log) {
    for (const std::string* text : {&entry.start, &entry.end}) {
      const double number = ReadNumber(*text).value_or(0);
      if (number < kSpreadsheet1970 || number > kSpreadsheet2100) continue;
      Say(fmt::format(
          "{}: {} is read as a count, not as a spreadsheet's day. If it is a date, format "
          "the column as dates and save the log again",
          entry.place, Quoted(*text)));
      return;
    }
  }
}

}  // namespace

void ReadFieldLog(std::string_view bytes, const std::string& name, const InputOptions& input,
                  CrossRules& rules) {
  const std::string text = DecodeDocument(bytes);
  LogReader reader(input);
  std::size_t line = 0;
  for (std::string_view rest = text; !rest.empty();) {
    const std::string place = fmt::format("{}, line {}", name, line + 1);
    const std::string row = TakeLogRow(rest, line);
    if (!reader.has_header()) {
      reader.TryHeader(row);
    } else if (std::optional<LogEntry> entry = reader.Read(row, place)) {
      if (rules.log.size() == kMostLogEntries)
        throw UsageError(place + ": a field log has at most 100,000 entries");
      rules.log.push_back(*std::move(entry));
    }
  }
  if (!reader.has_header())
    throw UsageError(
        name + ": a field log needs a header with the columns channel, start, end and action");
  const DateOrder shown = OrderShownBy(rules.log);
  rules.log_times = {.order = shown != DateOrder::kUnknown ? shown : input.date_order,
                     .zone = Zone::Named(input.timezone).value_or(Zone()),
                     .unit = input.time_unit};
  for (const LogEntry& entry : rules.log) CheckTimes(entry, rules.log_times);
  WarnOfSpreadsheetDays(rules.log);
}

std::string FieldLogRow(std::string_view channel, Nanoseconds start, Nanoseconds end,
                        LogAction action, double value, std::string_view note) {
  return fmt::format("{},{},{},{},{},{}\n", AsField(Inert(std::string(channel)), ','),
                     TimeText(start), TimeText(end),
                     kLogActionNames[static_cast<std::size_t>(action)],
                     std::isnan(value) ? "" : NumberText(value), AsField(note, ','));
}

std::string FieldLogRow(const Event& event) {
  // A shift flags nothing, and so must not when the log is read back.
  if (event.fault.flag == Flag::kPass) return {};
  return FieldLogRow(event.channel, event.fault.start, event.fault.end,
                     event.fault.flag == Flag::kFail ? LogAction::kFail : LogAction::kSuspect,
                     kNoValue, fmt::format("{}: {}", event.reason, event.evidence));
}

}  // namespace editq

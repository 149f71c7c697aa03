// What people know that the data can't show: visits, known faults, false alarms and corrections.
#pragma once

#include <string>
#include <vector>

#include "filter/checks/check.h"
#include "filter/text/time/time_reader.h"

namespace editq {

inline constexpr Checks kLogCheck = 1U << 15U;
// It only names the reason.
std::unique_ptr<Check> NewLogCheck();

enum class LogAction : std::uint8_t { kFail, kSuspect, kAccept, kOffset, kScale, kDrift };
inline constexpr std::array<std::string_view, 6> kLogActionNames{"fail",   "suspect", "accept",
                                                                 "offset", "scale",   "drift"};

// One row of a field log. Its times stay text until the data has shown how to read them.
struct LogEntry {
  std::string place;
  std::string channel;  // A glob.
  std::string start;    // Either may be empty, for an open end.
  std::string end;
  LogAction action = LogAction::kFail;
  double value = 0;
  std::string note;
};

struct LogPeriod {
  // Throws UsageError.
  LogPeriod(const LogEntry& entry, const TimeStyle& style);

  LogAction action;
  double value;
  Nanoseconds start = INT64_MIN;  // Both are within it.
  Nanoseconds end = INT64_MAX;
};

// What the log says of one time.
struct LogRuling {
  // Corrections add up. Of the other actions, the last that covers the time counts.
  LogRuling(std::span<const LogPeriod> periods, Nanoseconds time);

  bool says_anything() const { return verdict || corrects; }
  double Corrected(double value) const;
  // For a verdict that the checks have done with.
  void Apply(double value, Verdict& judged) const;

  std::optional<LogAction> verdict;
  bool corrects = false;
  double scale = 1;
  double offset = 0;
};

}  // namespace editq

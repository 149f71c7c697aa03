#include "filter/checks/field_log.h"

#include <fmt/core.h>

#include <cmath>

namespace editq {
namespace {

class LogCheck final : public Check {
 public:
  LogCheck() : Check(kLogCheck, "log") {}
  std::string Describe(const ChannelOptions& /*options*/) const override { return {}; }
};

Nanoseconds LogTime(const LogEntry& entry, const std::string& text, const TimeStyle& style) {
  std::string cause;
  const std::optional<Stamp> stamp = ReadStamp(text);
  if (stamp && stamp->needs_order && style.order == DateOrder::kUnknown &&
      !stamp->MidnightIn(style.order)) {
    throw UsageError(
        fmt::format("{}: day and month can't be told apart in {}: give --date-order mdy or dmy",
                    entry.place, Quoted(text)));
  }
  const std::optional<Nanoseconds> time = TimeReader(style).ReadAny(text, cause);
  if (!time || (stamp && !stamp->has_date))
    throw UsageError(fmt::format("{}: {} is no date and time", entry.place, Quoted(text)));
  return *time;
}

}  // namespace

std::unique_ptr<Check> NewLogCheck() { return std::make_unique<LogCheck>(); }

LogPeriod::LogPeriod(const LogEntry& entry, const TimeStyle& style)
    : action(entry.action), value(entry.value) {
  if (!entry.start.empty()) start = LogTime(entry, entry.start, style);
  if (!entry.end.empty()) end = LogTime(entry, entry.end, style);
  // "Until 3 May" takes in that day.
  if (const std::optional<Stamp> stamp = ReadStamp(entry.end); stamp && !stamp->has_clock)
    end += kDay - 1;
  if (end < start || (action == LogAction::kDrift && end == start))
    throw UsageError(entry.place + ": its end is not after its start");
}

LogRuling::LogRuling(std::span<const LogPeriod> periods, Nanoseconds time) {
  for (const LogPeriod& period : periods) {
    if (time < period.start || time > period.end) continue;
    corrects = corrects || period.action >= LogAction::kOffset;
    if (period.action == LogAction::kOffset) {
      offset += period.value;
    } else if (period.action == LogAction::kDrift) {
      offset += period.value * Elapsed(period.start, time) / Elapsed(period.start, period.end);
    } else if (period.action == LogAction::kScale) {
      scale *= period.value;
      offset *= period.value;
    } else {
      verdict = period.action;
    }
  }
}

double LogRuling::Corrected(double value) const {
  if (!corrects) return value;
  // Ten digits are more than any sensor has, and spare the reader a tail of nines.
  const double exact = scale * value + offset;
  const double unit = std::pow(10.0, 9 - std::floor(std::log10(std::abs(exact))));
  return std::isnormal(unit) && unit >= 1 ? std::rint(exact * unit) / unit : exact;
}

void LogRuling::Apply(double value, Verdict& judged) const {
  const bool present = (judged.reasons & kMissingCheck) == 0;
  if (verdict == LogAction::kFail) judged.estimate = judged.uncertainty = kNoValue;
  if (present && verdict == LogAction::kFail) judged.Fail(kLogCheck);
  if (present && verdict == LogAction::kSuspect) judged.Suspect(kLogCheck);
  const bool accepted = present && verdict == LogAction::kAccept && std::isfinite(value);
  if (accepted) judged = {.estimate = judged.keeps_value() ? judged.estimate : kNoValue};
  if (corrects && judged.keeps_value()) {
    judged.corrected = Corrected(value);
  } else if (corrects) {
    judged.estimate = Corrected(judged.estimate);
    judged.uncertainty *= std::abs(scale);
  }
  const bool changed = corrects && (judged.keeps_value() || !std::isnan(judged.estimate));
  if ((accepted || changed) && (judged.reasons & kLogCheck) == 0) {
    judged.reasons |= kLogCheck;
    judged.remarks |= kLogCheck;
  }
}

}  // namespace editq

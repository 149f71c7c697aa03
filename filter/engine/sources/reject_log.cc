#include "filter/engine/sources/reject_log.h"

#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>

#include "filter/io/clock.h"
#include "filter/io/log.h"

namespace editq {

void RejectLog::Open(const std::string& path, File::Mode mode) {
  file_ = path.empty() ? std::nullopt : std::optional(File(path, mode));
}

// The good rows matter more than the bad.
void RejectLog::Write(std::string_view bytes) try {
  if (const auto status = file_->Status();
      status && status->deleted && file_->descriptor() != STDOUT_FILENO)
    file_ = File(file_->name(), File::Mode::kAppend);
  file_->Write(bytes);
  failing_ = false;
} catch (const std::runtime_error& error) {
  lost_lines_ = true;
  if (!std::exchange(failing_, true))
    Report(
        fmt::format("{}; the verdicts go on, and rejected lines are only counted", error.what()));
}

bool RejectLog::Allowed() {
  if (silent_) return false;
  const std::int64_t now = SteadyTime();
  const double seconds = static_cast<double>(now - std::exchange(last_report_, now)) / kSecond;
  allowance_ = std::min(kBurst, allowance_ + seconds);
  if (allowance_ >= 1) {
    --allowance_;
    return true;
  }
  if (!std::exchange(warned_, true))
    Inform("from here on, at most one such message a second is shown; every bad line is counted");
  return false;
}

void RejectLog::Report(std::string_view text) {
  if (Allowed()) Say(text);
}

void RejectLog::Mention(std::string_view text) {
  if (Allowed()) Inform(text);
}

void RejectLog::Source::Reject(std::uint64_t line, std::string_view cause) {
  if (++faults_ <= known_) return;
  if (first_fault_.empty()) first_fault_ = fmt::format("line {}: {}", line, cause);
  ++log_.rejects_;
  if (log_.Allowed()) Say(fmt::format("{}, line {}: rejected: {}", name_, line, cause));
}

void RejectLog::Source::Keep(std::string_view bytes, bool complete) {
  if (!log_.file_ || (known_ > 0 && faults_ <= known_)) return;
  const bool interrupts = log_.unfinished_ != nullptr && log_.unfinished_ != this;
  log_.unfinished_ = complete ? nullptr : this;
  log_.Write(fmt::format("{}{}{}", interrupts ? "\n" : "", bytes, complete ? "\n" : ""));
}

void RejectLog::Source::Flaw(std::uint64_t line, std::string_view what) {
  if (++faults_ <= known_) return;
  if (first_fault_.empty()) first_fault_ = fmt::format("line {}: {}", line, what);
  ++log_.flaws_;
  log_.Report(fmt::format("{}, line {}: {}", name_, line, what));
}

void RejectLog::Source::Notice(std::string_view text) {
  log_.Mention(fmt::format("{}: {}", name_, text));
}

}  // namespace editq

#include "filter/io/log.h"

#include <unistd.h>

#include <cstdio>
#include <mutex>
#include <utility>

namespace editq {
namespace {

constexpr std::size_t kMostCaught = 1000;

LogStyle log_style;
thread_local std::vector<std::string>* caught = nullptr;

void Print(std::string_view level, std::string_view text, bool is_progress = false) {
  if (caught != nullptr) return;
  static std::mutex mutex;
  static bool progress_shown = false;
  const std::scoped_lock lock(mutex);
  std::string line = progress_shown ? "\r\x1B[K" : "";
  if (log_style.levels) line.append(level);
  if (!text.empty()) line.append("editq: ").append(text).append(is_progress ? "" : "\n");
  progress_shown = is_progress && !text.empty();
  static_cast<void>(std::fwrite(line.data(), 1, line.size(), stderr));
}

}  // namespace

void SetLogStyle(LogStyle style) { log_style = style; }

void Inform(std::string_view text) {
  if (!log_style.quiet) Print("I! ", text);
}

void Say(std::string_view text) {
  if (caught != nullptr && caught->size() < kMostCaught) caught->emplace_back(text);
  Print("W! ", text);
}

void Complain(std::string_view text) { Print("E! ", text); }
void ShowProgress(std::string_view text) { Print("", text, true); }
bool CanShowProgress() { return !log_style.quiet && isatty(STDERR_FILENO) == 1; }

WarningCatcher::WarningCatcher(std::vector<std::string>& warnings)
    : outer_(std::exchange(caught, &warnings)) {}

WarningCatcher::~WarningCatcher() { caught = outer_; }

}  // namespace editq

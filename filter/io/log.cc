#include "filter/io/log.h"

#include <unistd.h>

#include <cstdio>
#include <mutex>
#include <string>

namespace editq {
namespace {

void Print(std::string_view text, bool is_progress) {
  static std::mutex mutex;
  static bool progress_shown = false;
  const std::scoped_lock lock(mutex);
  std::string line = progress_shown ? "\r\x1B[K" : "";
  if (!text.empty()) line.append("editq: ").append(text).append(is_progress ? "" : "\n");
  progress_shown = is_progress && !text.empty();
  static_cast<void>(std::fwrite(line.data(), 1, line.size(), stderr));
}

}  // namespace

void Say(std::string_view text) { Print(text, false); }
void ShowProgress(std::string_view text) { Print(text, true); }
bool CanShowProgress() { return isatty(STDERR_FILENO) == 1; }

}  // namespace editq

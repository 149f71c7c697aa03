#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace editq {

struct LogStyle {
  bool quiet = false;   // What Inform is given is left out.
  bool levels = false;  // Lines start with "I! ", "W! " or "E! ", which Telegraf reads.
};

// Before any thread has started.
void SetLogStyle(LogStyle style);

// Each writes a line for people to stderr: of what goes as it should, of what may need their
// attention, and of why the program ends.
void Inform(std::string_view text);
void Say(std::string_view text);
void Complain(std::string_view text);

// While it lasts, this thread prints nothing. Its first thousand warnings go to a list instead.
class WarningCatcher {
 public:
  explicit WarningCatcher(std::vector<std::string>& warnings);
  WarningCatcher(const WarningCatcher&) = delete;
  WarningCatcher& operator=(const WarningCatcher&) = delete;
  ~WarningCatcher();

 private:
  std::vector<std::string>* outer_;
};

// Shows `text` on the last line of a terminal, until the next call to any of these.
void ShowProgress(std::string_view text);
bool CanShowProgress();

}  // namespace editq

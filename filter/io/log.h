#pragma once

#include <string_view>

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

// Shows `text` on the last line of a terminal, until the next call to any of these.
void ShowProgress(std::string_view text);
bool CanShowProgress();

}  // namespace editq

#pragma once

#include <string_view>

namespace editq {

// Writes a line for people to stderr.
void Say(std::string_view text);

// Shows `text` on the last line of a terminal, until the next call to either function.
void ShowProgress(std::string_view text);
bool CanShowProgress();

}  // namespace editq

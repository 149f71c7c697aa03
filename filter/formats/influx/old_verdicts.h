#pragma once

#include <optional>
#include <set>
#include <string>
#include <string_view>

namespace editq {

// A line of line protocol, made ready for new verdicts. No key may come twice in it.
struct ClearedLine {
  std::string head;  // Up to the end of its fields.
  std::set<std::string, std::less<>> keys;
};

// Takes out the verdicts that an earlier run gave the `checked` fields. A source's own flag, such
// as a_flag=7i, is kept as a_source_flag. Returns nothing if the line isn't valid.
std::optional<ClearedLine> WithoutOldVerdicts(std::string_view line,
                                              const std::set<std::string_view>& checked);

}  // namespace editq

// What the lines above a table declare.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "filter/formats/table/table_spec.h"

namespace editq {

struct Setting {
  std::string_view key;
  std::string_view value;
};

// "key = value", "key: value" or two cells, also in a comment.
std::optional<Setting> SettingOn(std::string_view line);
// Without the comment signs, quotes, blanks and separators at its ends.
std::string_view Stripped(std::string_view text);

struct ListedChannel {
  std::string name;
  std::string unit;
};

// Each list of channels or columns: a section or a line for each, or all on one line.
std::vector<std::vector<ListedChannel>> ChannelLists(const Layout& layout);

// Adds the values that stand for "missing" to the columns' sentinels.
void TakeDeclaredMissing(TableSpec& spec);

// When logging started, if it says so, with a date that can be read in `order` or needs none.
std::optional<Stamp> DeclaredStart(const Layout& layout, DateOrder order);

}  // namespace editq

#pragma once

#include <optional>
#include <string_view>

#include "filter/model/layout.h"

namespace editq {

// JSON Lines or line protocol, if the first lines are; otherwise nothing. Line protocol with no
// timestamps counts only if `no_more` is coming, since a table's title can look like it.
std::optional<Format> SniffLineFormat(std::string_view lines, bool no_more);

}  // namespace editq

// The frame of a self-contained page: no scripts, and nothing to fetch.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace editq {

// The user's text, safe in an element or a quoted attribute.
std::string Html(std::string_view text);

// `title` is text and `body` is HTML. The page reloads itself if `refresh_seconds` isn't 0.
std::string Page(std::string_view title, std::string_view body, int refresh_seconds = 0);

// The cells are HTML, and the first row is the header.
std::string HtmlTable(const std::vector<std::vector<std::string>>& rows);

}  // namespace editq

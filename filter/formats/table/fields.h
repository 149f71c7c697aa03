// The cells of a line of delimited text.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace editq {

struct Field {
  // With doubled quotes made single.
  std::string Unescaped() const;

  std::string_view text;      // Without its padding and quotes.
  const char* end = nullptr;  // The separator or line end after it.
  char quote = 0;
  bool unclosed = false;
};

// Reads the field at `at`. A line end must follow in memory. Before `record_end`, if there is one,
// double quotes may hold line breaks.
Field ScanField(const char* at, char separator, const char* record_end = nullptr);

// Where a field of a fixed width ends, if its text, which starts at `at`, runs on into the next
// one's. Otherwise null.
const char* TouchingFieldEnd(const char* at, const char* field_end, std::size_t width);

std::vector<std::string> SplitFields(std::string_view line, char separator);

// With a space for each line break.
std::string OnOneLine(std::string_view text);

// `text` as one cell, quoted if it has to be or if `always`.
std::string AsField(std::string_view text, char separator, bool always = false);

}  // namespace editq

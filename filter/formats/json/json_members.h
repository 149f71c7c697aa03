#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace editq {

struct JsonMember {
  std::string_view key;    // As written, without its quotes.
  std::string_view token;  // For an object or an array, only its first character.
  double number;           // The token's value if it has been read on the way, and otherwise NaN.
};

// Splits lines that hold one JSON object each into their members.
class JsonSplitter {
 public:
  explicit JsonSplitter(std::size_t max_nesting) : max_nesting_(max_nesting) {}
  JsonSplitter(const JsonSplitter&) = delete;
  JsonSplitter& operator=(const JsonSplitter&) = delete;

  // A line end and a Column's slack must follow `line`. If it is no object, says why in `cause`.
  bool Split(std::string_view line, std::string& cause);

  std::span<const JsonMember> members() const { return members_; }
  // Whether the last line is known to have the keys of the one before.
  bool retraced() const { return retraced_; }

 private:
  // What stands before a value.
  struct Lead {
    std::string_view text;  // Within traced_.
    std::size_t key_offset;
    std::size_t key_size;
  };

  bool Retrace(std::string_view line);
  bool Parse(std::string_view line, std::string& cause);
  void Trace(std::string_view line);

  std::size_t max_nesting_;
  std::vector<JsonMember> members_;
  std::vector<Lead> leads_;  // Empty if there is no line to retrace.
  std::string traced_;
  std::string_view tail_;
  bool retraced_ = false;
};

// A JSON string's text, given its contents as written. `store` is used if it has escapes.
std::string_view JsonUnescaped(std::string_view raw, std::string& store);

}  // namespace editq

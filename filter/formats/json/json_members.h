#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace editq {

// Elements of an array beyond these are checked for their grammar, but not listed.
inline constexpr int kMostListedElements = 64;

// The seam of a row whose verdicts go each after its own value, not all at the end.
inline constexpr std::size_t kBesideEachValue = 0;

// Where a value stands.
struct JsonPlace {
  int parent = -1;  // Among the containers; -1 in the line's own object.
  int index = -1;   // In an array.
};

// A value that holds no others.
struct JsonMember {
  std::string_view
      key;  // As written, without its quotes. An array's first element has the array's.
  std::string_view token;
  double number;  // The token's value if it has been read on the way, and otherwise NaN.
  JsonPlace place;
};

struct JsonContainer {
  std::string_view key;
  JsonPlace place;
  int size = 0;
  bool flat = true;  // It holds no containers.
};

// Splits lines that hold one JSON object each into their values, at any depth.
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
  // These two are of the last line that wasn't retraced, and last only as long as it does.
  std::span<const JsonContainer> containers() const { return containers_; }
  // The same for lines with the same keys in the same places.
  const std::string& shape() const { return shape_; }

 private:
  class Walker;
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
  std::vector<JsonContainer> containers_;
  std::string shape_;
  std::vector<Lead> leads_;  // Empty if there is no line to retrace.
  std::string traced_;
  std::string_view tail_;
  bool retraced_ = false;
};

// The MQTT topic that `mosquitto_sub -v` puts before a message; empty if the line has none.
std::string_view TopicBefore(std::string_view line);

// A token without its quotes, if it has them.
inline std::string_view Unquoted(std::string_view token) {
  return token.size() >= 2 && token[0] == '"' ? token.substr(1, token.size() - 2) : token;
}

// A JSON string's text, given its contents as written. `store` is used if it has escapes.
std::string_view JsonUnescaped(std::string_view raw, std::string& store);

}  // namespace editq

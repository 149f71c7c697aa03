#pragma once

#include <string>
#include <string_view>
#include <type_traits>

namespace editq {

// `text` as a JSON string, with its quotes.
std::string JsonString(std::string_view text);

// Builds one line of JSON. A number that isn't finite is written as null.
class JsonWriter {
 public:
  JsonWriter& Key(std::string_view key) { return Raw(JsonString(key) + ':'); }
  JsonWriter& BeginObject() { return Raw("{"); }
  JsonWriter& EndObject() { return Close('}'); }
  JsonWriter& BeginArray() { return Raw("["); }
  JsonWriter& EndArray() { return Close(']'); }
  // Text that is JSON already.
  JsonWriter& Raw(std::string_view json);

  // A boolean, a number, text, or an optional or a range of those.
  template <typename T>
  JsonWriter& Add(const T& value) {
    if constexpr (std::is_same_v<T, bool>) {
      return Raw(value ? "true" : "false");
    } else if constexpr (std::is_integral_v<T>) {
      return Raw(std::to_string(value));
    } else if constexpr (std::is_floating_point_v<T>) {
      return Number(value);
    } else if constexpr (std::is_convertible_v<const T&, std::string_view>) {
      return Raw(JsonString(value));
    } else if constexpr (requires { value.has_value(); }) {
      return value ? Add(*value) : Raw("null");
    } else {
      BeginArray();
      for (const auto& item : value) Add(item);
      return EndArray();
    }
  }
  template <typename T>
  JsonWriter& Add(std::string_view key, const T& value) {
    return Key(key).Add(value);
  }

  // One member of each item.
  template <typename Items, typename Member>
  JsonWriter& Add(std::string_view key, const Items& items, Member member) {
    Key(key).BeginArray();
    for (const auto& item : items) Add(item.*member);
    return EndArray();
  }

  // An object for each item, to which fill(item) adds the members.
  template <typename Items, typename Fill>
  void AddObjects(std::string_view key, const Items& items, const Fill& fill) {
    Key(key).BeginArray();
    for (const auto& item : items) {
      BeginObject();
      fill(item);
      EndObject();
    }
    EndArray();
  }

  const std::string& text() const { return text_; }

 private:
  JsonWriter& Close(char bracket);
  JsonWriter& Number(double value);

  std::string text_;
};

}  // namespace editq

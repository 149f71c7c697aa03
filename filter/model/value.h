#pragma once

#include <cstdint>
#include <functional>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "filter/model/band.h"

namespace editq {

// A setting, from a configuration file or the command line, that knows where it came from. The
// accessors throw UsageError, naming that place, if it isn't what they ask for.
struct Value {
  // A word is from the command line, and may stand for any of the others.
  enum class Kind : std::uint8_t { kWord, kText, kNumber, kBoolean, kList, kTable };

  static Value Word(std::string option, std::string word);

  bool Boolean() const;
  double Number() const;
  std::size_t Count(std::size_t least = 0, std::size_t most = std::size_t{1} << 40U) const;
  // A number of seconds, or text such as "500ms" or "2h".
  double Seconds() const;
  // These two must be 0 or more, and above 0.
  double Amount() const;
  double Duration() const;
  // `false`, which turns off a check that a weaker rule has set.
  bool IsOff() const { return text == "false" && kind != Kind::kText; }
  std::string Text() const;
  // One item or a list of them. A word is split at its commas.
  std::vector<Value> Items() const;
  std::vector<std::string> Texts() const;
  std::vector<double> Numbers() const;
  // [low, high], "low:high" with either end left out, or {min = low, max = high}.
  Band Range() const;
  const std::vector<Value>& Members() const;
  std::size_t ChoiceIndex(std::span<const std::string_view> names) const;
  template <typename Enum>
  Enum Choice(std::span<const std::string_view> names) const {
    return static_cast<Enum>(ChoiceIndex(names));
  }

  [[noreturn]] void Refuse(std::string_view rule) const;
  [[noreturn]] void RefuseKey(std::span<const std::string_view> known) const;

  Kind kind = Kind::kWord;
  std::string key;
  std::string place;  // "station.toml, line 4" or "--window".
  std::string text;
  double number = 0;
  std::vector<Value> items;
};

// The keys that one table of the configuration may have, and what each sets.
template <typename Target>
class Keys {
 public:
  struct Key {
    std::string_view name;
    void (*set)(Target&, const Value&);
  };

  Keys(std::initializer_list<Key> keys) : keys_(keys) {}

  void Set(Target& target, const Value& value) const {
    std::vector<std::string_view> names;
    for (const Key& key : keys_) {
      if (key.name == value.key) return key.set(target, value);
      names.push_back(key.name);
    }
    value.RefuseKey(names);
  }
  void SetAll(Target& target, const Value& table) const {
    for (const Value& member : table.Members()) Set(target, member);
  }

 private:
  std::vector<Key> keys_;
};

}  // namespace editq

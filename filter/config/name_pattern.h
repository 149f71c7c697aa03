// A channel's name as words and a unit, and the catalogue's patterns for them.
// configs/quantities.toml states the rules.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace editq {

// "W/m^2" gives "wm2".
std::string PlainUnit(std::string_view unit);

struct ParsedName {
  explicit ParsedName(std::string_view name);

  std::vector<std::string> words;
  std::string unit;  // Plain, from brackets or after a comma.
};

// Words, ready to be searched.
class Phrase {
 public:
  explicit Phrase(std::span<const std::string> words);

 private:
  friend class NamePattern;

  std::string text_;  // With a space after each word.
  std::uint64_t letters_ = 0;
};

class NamePattern {
 public:
  explicit NamePattern(std::string_view pattern);

  // Whether it must be all of a phrase, rather than some of its words.
  bool whole() const { return whole_; }
  bool Matches(const Phrase& phrase) const {
    return (letters_ & ~phrase.letters_) == 0 && Search(phrase.text_);
  }
  // Whether it could match those words, or some of them.
  bool Possible(const Phrase& phrase) const { return (letters_ & ~phrase.letters_) == 0; }

 private:
  bool Search(std::string_view text) const;
  bool MatchesAt(std::string_view pattern, std::string_view text) const;

  std::string pattern_;
  std::uint64_t letters_ = 0;
  bool whole_ = false;
};

}  // namespace editq

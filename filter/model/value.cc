#include "filter/model/value.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "filter/errors.h"
#include "filter/text/number.h"

namespace editq {

Value Value::Word(std::string option, std::string word) {
  Value value;
  value.place = std::move(option);
  value.text = std::move(word);
  return value;
}

void Value::Refuse(std::string_view rule) const {
  std::string shown = kind == Kind::kNumber ? NumberText(number) : Quoted(text);
  if (kind == Kind::kBoolean) shown = text;
  if (kind == Kind::kList) shown = "a list of " + std::to_string(items.size());
  if (kind == Kind::kTable) shown = "a table";
  const std::string subject = kind == Kind::kWord ? place : place + ": " + key;
  throw UsageError(fmt::format("{} is {}, but must be {}", subject, shown, rule));
}

void Value::RefuseKey(std::span<const std::string_view> known) const {
  throw UsageError(fmt::format("{}: unknown key {}; the nearest known key is {}", place,
                               Quoted(key), Quoted(Nearest(key, known))));
}

bool Value::Boolean() const {
  if ((kind != Kind::kBoolean && kind != Kind::kWord) || (text != "true" && text != "false")) {
    Refuse("true or false");
  }
  return text == "true";
}

double Value::Number() const {
  if (kind == Kind::kNumber) return number;
  const std::optional<double> read = kind == Kind::kWord ? ReadNumber(Trim(text)) : std::nullopt;
  if (!read) Refuse("a number");
  return *read;
}

std::size_t Value::Count(std::size_t least, std::size_t most) const {
  const double count = Number();
  if (!(count >= static_cast<double>(least)) || count != std::trunc(count)) {
    Refuse(fmt::format("a whole number, {} or more", least));
  }
  if (count > static_cast<double>(most)) Refuse("at most " + WithCommas(most));
  return static_cast<std::size_t>(count);
}

double Value::Seconds() const {
  constexpr double kLongest = 3e9;
  constexpr std::array<std::pair<std::string_view, double>, 7> kUnits{
      {{"us", 1e-6}, {"ms", 1e-3}, {"s", 1}, {"min", 60}, {"m", 60}, {"h", 3600}, {"d", 86400}}};
  double seconds = kind == Kind::kNumber ? number : ReadNumber(text).value_or(kNoValue);
  for (const auto& [unit, size] : kUnits) {
    if (!std::isnan(seconds) || !text.ends_with(unit)) continue;
    seconds = size * ReadNumber(Trim({text.data(), text.size() - unit.size()})).value_or(kNoValue);
  }
  if (!(seconds >= 0 && seconds <= kLongest))
    Refuse("a duration, such as 500ms, 30s, 15min, 2h or 1d");
  return seconds;
}

double Value::Amount() const {
  if (!(Number() >= 0)) Refuse("0 or more");
  return Number();
}

double Value::Duration() const {
  if (Seconds() <= 0) Refuse("a duration above 0");
  return Seconds();
}

std::string Value::Text() const {
  if (kind != Kind::kText && kind != Kind::kWord) Refuse("text in quotes");
  return text;
}

std::vector<Value> Value::Items() const {
  if (kind == Kind::kList) return items;
  if (kind != Kind::kWord) return {*this};
  // A name such as "Temp, °F" has a space after its comma, and a list doesn't.
  std::vector<Value> words;
  for (const std::string& word : Split(text, ',')) {
    if (word.starts_with(' ') && !words.empty()) {
      words.back().text += "," + word;
    } else {
      words.push_back(Word(place, word));
    }
  }
  return words;
}

std::vector<std::string> Value::Texts() const {
  std::vector<std::string> texts;
  for (const Value& item : Items()) texts.push_back(item.Text());
  return texts;
}

std::vector<double> Value::Numbers() const {
  std::vector<double> numbers;
  for (const Value& item : Items()) numbers.push_back(item.Number());
  return numbers;
}

Band Value::Range() const {
  static const Keys<Band> kEnds{{"min", [](Band& b, const Value& v) { b.low = v.Number(); }},
                                {"max", [](Band& b, const Value& v) { b.high = v.Number(); }}};
  Band band;
  const std::vector<std::string> ends = Split(text, ':');
  if (kind == Kind::kTable) {
    kEnds.SetAll(band, *this);
  } else if (kind == Kind::kList && items.size() == 2) {
    band = {items[0].Number(), items[1].Number()};
  } else if (ends.size() == 2) {
    if (!ends[0].empty()) band.low = ReadNumber(Trim(ends[0])).value_or(kNoValue);
    if (!ends[1].empty()) band.high = ReadNumber(Trim(ends[1])).value_or(kNoValue);
  } else {
    band.low = kNoValue;
  }
  if (!(band.low <= band.high)) {
    Refuse(kind == Kind::kWord
               ? "LOW:HIGH, with LOW not above HIGH; either may be left out"
               : "[low, high], with low not above high; -inf or inf leaves an end open");
  }
  return band;
}

const std::vector<Value>& Value::Members() const {
  if (kind != Kind::kTable) Refuse("a table");
  return items;
}

std::size_t Value::ChoiceIndex(std::span<const std::string_view> names) const {
  const auto found = std::ranges::find(names, Lower(text));
  if (found == names.end()) {
    Refuse("one of " + Join(std::vector<std::string>(names.begin(), names.end()), ", "));
  }
  return static_cast<std::size_t>(found - names.begin());
}

}  // namespace editq

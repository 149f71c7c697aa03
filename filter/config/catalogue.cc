#include "filter/config/catalogue.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "filter/config/toml_file.h"
#include "filter/text/number.h"

namespace editq {
namespace {

using Entry = Catalogue::Entry;
using Unit = Catalogue::Unit;

// The build makes this of configs/quantities.toml.
constexpr std::string_view kBuiltInCatalogue =
#include "quantities.inc"
    ;

// Longer names are sentences, and not worth the search.
constexpr std::size_t kMostWords = 24;

void AddUnits(Entry& entry, const Value& tables) {
  using V = const Value&;
  static const Keys<Unit> kKeys{{"names",
                                 [](Unit& u, V v) {
                                   for (const std::string& name : v.Texts())
                                     u.names.push_back(PlainUnit(name));
                                 }},
                                {"scale", [](Unit& u, V v) { u.scale = v.Number(); }},
                                {"offset", [](Unit& u, V v) { u.offset = v.Number(); }},
                                {"rare", [](Unit& u, V v) { u.rare = v.Boolean(); }}};
  for (V table : tables.Items()) {
    Unit& unit = entry.units.emplace_back();
    kKeys.SetAll(unit, table);
    if (unit.names.empty() || !(unit.scale > 0 && unit.scale < Band::kOpen) ||
        !std::isfinite(unit.offset))
      table.Refuse("one with names, a scale above 0 and a finite offset");
  }
}

const Keys<Entry>& EntryKeys() {
  using V = const Value&;
  static const Keys<Entry> kKeys{
      {"kind", [](Entry& e, V v) { e.quantity.kind = v.Choice<Kind>(kKindNames); }},
      {"names",
       [](Entry& e, V v) {
         for (const std::string& pattern : v.Texts()) {
           if (std::ranges::count(pattern, '*') > 4) v.Refuse("patterns with at most four stars");
           e.patterns.emplace_back(pattern);
         }
       }},
      {"source", [](Entry& e, V v) { e.quantity.source = v.Text(); }},
      {"range", [](Entry& e, V v) { e.quantity.range = v.Range(); }},
      {"possible", [](Entry& e, V v) { e.quantity.possible = v.Range(); }},
      {"plausible", [](Entry& e, V v) { e.quantity.plausible = v.Range(); }},
      {"typical", [](Entry& e, V v) { e.quantity.typical = v.Range(); }},
      {"swing", [](Entry& e, V v) { e.quantity.swing = v.Amount(); }},
      {"ices", [](Entry& e, V v) { e.quantity.ices = v.Boolean(); }},
      {"role", [](Entry& e, V v) { e.quantity.role = v.Choice<Role>(kRoleNames); }},
      {"downpour", [](Entry& e, V v) { e.quantity.downpour = v.Amount(); }},
      {"collapse", [](Entry& e, V v) { e.quantity.collapse = v.Amount(); }},
      {"freezing", [](Entry& e, V v) { e.quantity.freezing = v.Number(); }},
      {"instrument",
       [](Entry& e, V v) { e.quantity.instrument = v.Choice<Instrument>(kInstrumentNames); }},
      {"units", AddUnits},
      {"floor", [](Entry& e, V v) { e.quantity.floor = v.Number(); }},
      {"rests", [](Entry& e, V v) { e.quantity.rests = v.Numbers(); }},
      {"longest_rest", [](Entry& e, V v) { e.quantity.longest_rest_seconds = v.Duration(); }},
      {"storm", [](Entry& e, V v) { e.quantity.storm = v.Amount(); }}};
  return kKeys;
}

bool IsStatistic(const std::string& word) {
  return IsOneOf(word, "avg mean min max smp tot value raw");
}

Phrase Essence(std::span<const std::string> words) {
  std::vector<std::string> kept;
  std::ranges::copy_if(words, std::back_inserter(kept), [](const std::string& word) {
    return !IsDigit(word[0]) && !IsStatistic(word);
  });
  return Phrase(kept);
}

const Unit* UnitCalled(const Entry& entry, std::string_view name) {
  const auto found = std::ranges::find_if(
      entry.units, [name](const Unit& unit) { return std::ranges::count(unit.names, name) > 0; });
  return found == entry.units.end() ? nullptr : &*found;
}

// Takes a unit of the entry off the end of the words.
const Unit* TakeUnit(const Entry& entry, std::span<const std::string>& words) {
  while (!words.empty() && IsStatistic(words.back())) words = words.first(words.size() - 1);
  for (std::size_t from = 1; from < words.size(); ++from) {
    const std::string tail = Join(words.subspan(from), "");
    if (const Unit* unit = std::ranges::all_of(tail, IsDigit) ? nullptr : UnitCalled(entry, tail)) {
      words = words.first(from);
      return unit;
    }
  }
  return nullptr;
}

}  // namespace

Catalogue::Entries Catalogue::Read(const Value& tables) {
  Entries entries;
  for (const Value& table : tables.Members()) {
    Entry entry;
    entry.quantity.name = table.key;
    EntryKeys().SetAll(entry, table);
    entries.push_back(std::make_shared<const Entry>(std::move(entry)));
  }
  return entries;
}

const Catalogue::Entries& Catalogue::BuiltIn() {
  static const Entries kEntries = Read(ParseToml(kBuiltInCatalogue, "quantities.toml").items[0]);
  return kEntries;
}

void Catalogue::Add(const Value& tables) {
  std::ranges::move(Read(tables), std::back_inserter(own_));
}

Catalogue::Match Catalogue::Search(std::string_view name, std::string_view stated,
                                   const Entry* only) const {
  const ParsedName parsed(name);
  if (parsed.words.size() > kMostWords) return {only};
  std::string unit = PlainUnit(stated);
  if (unit.empty()) unit = parsed.unit;
  const Phrase phrase(parsed.words);
  const Phrase essence = Essence(parsed.words);
  for (const Entries* entries : {&own_, &BuiltIn()}) {
    for (const std::shared_ptr<const Entry>& entry : *entries) {
      std::span<const std::string> bare = parsed.words;
      const auto matches = [&](const NamePattern& pattern) {
        if (!pattern.whole()) return pattern.Matches(phrase);
        if (!pattern.Possible(essence)) return false;
        if (pattern.Matches(essence)) return true;
        std::span<const std::string> rest = parsed.words;
        return TakeUnit(*entry, rest) != nullptr && pattern.Matches(Essence(rest));
      };
      if (only != nullptr ? entry.get() != only : std::ranges::none_of(entry->patterns, matches))
        continue;
      if (unit.empty() || entry->units.empty()) return {entry.get(), TakeUnit(*entry, bare)};
      if (const Unit* known = UnitCalled(*entry, unit)) return {entry.get(), known};
    }
  }
  return {only};
}

Catalogue::Match Catalogue::Identify(std::string_view name, std::string_view unit) const {
  // In "rainier/temp" or "pump3.temp", the last part says what is measured.
  const std::size_t cut = name.substr(0, name.find_first_of("([,")).find_last_of("./");
  if (cut != std::string_view::npos && cut + 1 < name.size() && IsLetter(name[cut + 1])) {
    const Match match = Search(name.substr(cut + 1), unit, nullptr);
    if (match.entry != nullptr) return match;
  }
  return Search(name, unit, nullptr);
}

Catalogue::Match Catalogue::Named(std::string_view quantity, std::string_view name,
                                  std::string_view unit) const {
  for (const Entries* entries : {&own_, &BuiltIn()}) {
    for (const std::shared_ptr<const Entry>& entry : *entries) {
      if (entry->quantity.name == quantity) return Search(name, unit, entry.get());
    }
  }
  return {};
}

std::vector<std::string_view> Catalogue::Names() const {
  std::vector<std::string_view> names;
  for (const Entries* entries : {&own_, &BuiltIn()}) {
    for (const std::shared_ptr<const Entry>& entry : *entries)
      names.push_back(entry->quantity.name);
  }
  return names;
}

std::shared_ptr<const Quantity> Catalogue::Resolve(const Match& match) {
  if (match.entry == nullptr) return nullptr;
  const Quantity& base = match.entry->quantity;
  if (!base.kind && !base.range.bounded() && base.rests.empty()) return nullptr;
  const auto result = std::make_shared<Quantity>(base);
  bool first = true;
  for (const Unit& unit : match.entry->units) {
    if (match.unit != nullptr ? &unit != match.unit : unit.rare) continue;
    // To 12 digits, so that 70 degrees Celsius are 158 Fahrenheit, and not nearly that.
    const auto converted = [&unit](double value) {
      return ReadNumber(fmt::format("{:.12g}", value * unit.scale + unit.offset)).value_or(value);
    };
    if (std::exchange(first, false)) {
      result->range = result->possible = result->plausible =
          result->typical = {Band::kOpen, -Band::kOpen};
      result->floor = result->freezing = result->swing = Band::kOpen;
      result->downpour = 0;
      result->rests.clear();
    }
    for (Band Quantity::*const band :
         {&Quantity::range, &Quantity::possible, &Quantity::plausible, &Quantity::typical}) {
      (*result).*band = {std::min(((*result).*band).low, converted((base.*band).low)),
                         std::max(((*result).*band).high, converted((base.*band).high))};
    }
    result->swing = std::min(result->swing, base.swing * unit.scale);
    result->downpour = std::max(result->downpour, converted(base.downpour));
    result->freezing = std::min(result->freezing, converted(base.freezing));
    result->floor = std::min(result->floor, converted(base.floor));
    if (match.unit != nullptr) result->storm = converted(base.storm);
    for (const double rest : base.rests) {
      if (std::ranges::count(result->rests, converted(rest)) == 0)
        result->rests.push_back(converted(rest));
    }
  }
  if (match.unit != nullptr) {
    result->unit = match.unit->names[0];
    result->scale = match.unit->scale;
  }
  return result;
}

}  // namespace editq

// The zone of a table's times, where they don't state it themselves.
#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "filter/formats/table/preamble.h"
#include "filter/formats/table/time/time_reading.h"

namespace editq {
namespace {

// Windows and people spell zones out. A name is taken at its word: standard time has no summer.
std::optional<Zone> ZoneInWords(std::string_view text) {
  struct Spelling {
    std::string_view words;
    std::string_view standard;
    std::string_view summer;
  };
  constexpr std::array<Spelling, 16> kSpellings{{{"coordinated universal", "UTC", "UTC"},
                                                 {"greenwich", "UTC", "UTC"},
                                                 {"central europe", "+01:00", "+02:00"},
                                                 {"w. europe", "+01:00", "+02:00"},
                                                 {"romance", "+01:00", "+02:00"},
                                                 {"eastern europe", "+02:00", "+03:00"},
                                                 {"aus eastern", "AEST", "AEDT"},
                                                 {"australian eastern", "AEST", "AEDT"},
                                                 {"new zealand", "NZST", "NZDT"},
                                                 {"atlantic ", "AST", "ADT"},
                                                 {"eastern ", "EST", "EDT"},
                                                 {"central ", "CST", "CDT"},
                                                 {"mountain ", "MST", "MDT"},
                                                 {"pacific ", "PST", "PDT"},
                                                 {"alaska", "AKST", "AKDT"},
                                                 {"hawaii", "HST", "HDT"}}};
  const std::string lower = Lower(text);
  for (const auto& [words, standard, summer] : kSpellings) {
    if (!lower.starts_with(words)) continue;
    const std::string rest =
        lower.substr(words.ends_with(' ') ? words.size() - 1
                                          : std::min(lower.find(' ', words.size()), lower.size()));
    if (rest.starts_with(" daylight") || rest.starts_with(" summer")) return Zone::Named(summer);
    if (rest.starts_with(" standard") || standard == summer) return Zone::Named(standard);
    break;
  }
  return std::nullopt;
}

// "+1", "-3.5" or "5:30", in hours.
std::optional<Zone> ZoneOfHours(std::string_view text) {
  if (ReadOffset(text) && !IsLetter(text[0]) && text.size() > 3) return Zone::Named(text);
  const std::int64_t minutes = ReadScaled(text, 60).value_or(1);
  if (minutes % 15 != 0 || minutes < -12 * 60 || minutes > 14 * 60) return std::nullopt;
  return Zone::Named(fmt::format("{}{:02}:{:02}", minutes < 0 ? '-' : '+', std::abs(minutes) / 60,
                                 std::abs(minutes) % 60));
}

std::optional<Zone> ZoneDeclaredOn(const std::string& line, std::vector<std::string>& warnings) {
  const std::string lower = Lower(line);
  for (const std::string_view label : {"time zone", "timezone", "time_zone"}) {
    const std::size_t at = lower.find(label);
    if (at == std::string::npos) continue;
    std::string rest = line.substr(at + label.size());
    std::ranges::replace_if(
        rest, [](char c) { return c == '=' || c == '"' || c == '\t'; }, ' ');
    if (auto zone = Zone::MentionedIn(rest.starts_with(':') ? rest.substr(1) : rest)) return zone;
  }
  const std::optional<Setting> setting = SettingOn(line);
  if (!setting || setting->value.empty()) return std::nullopt;
  const std::string_view value = setting->value;
  if (IsOneOf(Gist(setting->key), "timezone tz utcoffset gmtoffset")) {
    std::optional<Zone> zone = ZoneOfHours(value);
    if (!zone) zone = Zone::MentionedIn(value);
    if (zone) return zone;
    zone = ZoneInWords(value);
    warnings.push_back(fmt::format(
        "the zone {} is {}; --timezone settles it", Quoted(value),
        zone ? "read as " + zone->name() + " all year" : "not known, so times are UTC"));
    return zone;
  }
  // Divers keep it under "Instrument number".
  const bool offset =
      value.size() > 4 && IsOneOf(value.substr(0, 3), "utc gmt") && ReadOffset(value);
  return offset ? Zone::Named(value) : std::nullopt;
}

}  // namespace

bool FindZone(const TimeSearch& search, TimeReading& reading, std::vector<std::string>& warnings) {
  std::optional<Zone> zone =
      search.options.timezone.empty() ? std::nullopt : Zone::Named(search.options.timezone);
  for (const TimeColumn& column : reading.columns) {
    if (!zone) zone = Zone::MentionedIn(search.NameOf(column.index));
    if (!zone) zone = Zone::MentionedIn(search.sample.UnitOf(column.index));
  }
  for (const HeadLine& line : search.spec.layout.head) {
    if (!zone && line.role == HeadRole::kNothing) zone = ZoneDeclaredOn(line.text, warnings);
  }
  if (zone) reading.style.zone = *zone;
  return zone.has_value();
}

}  // namespace editq

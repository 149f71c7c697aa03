#include "filter/text/time/zone.h"

#include <cctz/time_zone.h>

#include <algorithm>
#include <array>

#include "filter/text/text.h"
#include "filter/text/time/calendar.h"

namespace editq {
namespace {

struct Abbreviations {
  std::string_view names;
  int minutes;
};

// CST, AST and BST are taken in their North American and British senses. IST has too many.
constexpr std::array<Abbreviations, 21> kAbbreviations{{{"z utc gmt ut wet", 0},
                                                        {"cet mez bst west", 60},
                                                        {"cest mesz eet sast", 120},
                                                        {"eest msk", 180},
                                                        {"awst", 480},
                                                        {"jst kst", 540},
                                                        {"acst", 570},
                                                        {"aest", 600},
                                                        {"acdt", 630},
                                                        {"aedt", 660},
                                                        {"nzst", 720},
                                                        {"nzdt", 780},
                                                        {"adt", -180},
                                                        {"nst", -210},
                                                        {"ast edt", -240},
                                                        {"est cdt", -300},
                                                        {"cst mdt", -360},
                                                        {"mst pdt", -420},
                                                        {"pst akdt", -480},
                                                        {"akst hdt", -540},
                                                        {"hst", -600}}};

std::optional<Nanoseconds> ReadSignedOffset(std::string_view text) {
  if (text.size() < 2 || (text[0] != '+' && text[0] != '-')) return std::nullopt;
  std::string digits(text.substr(1));
  if (digits.size() >= 4 && digits[digits.size() - 3] == ':') digits.erase(digits.size() - 3, 1);
  if (digits.size() > 4 || !std::ranges::all_of(digits, IsDigit)) return std::nullopt;
  const int number = std::stoi(digits) * (digits.size() <= 2 ? 100 : 1);
  if (number > 1800 || number % 100 > 59) return std::nullopt;
  return (text[0] == '-' ? -1 : 1) * (number / 100 * kHour + number % 100 * kMinute);
}

}  // namespace

struct Zone::Rules {
  cctz::time_zone zone;
};

std::optional<Nanoseconds> ReadOffset(std::string_view text) {
  if (text.size() > 3 && IsOneOf(text.substr(0, 3), "utc gmt")) text = Trim(text.substr(3));
  if (text.empty() || !IsLetter(text[0])) return ReadSignedOffset(text);
  for (const auto& [names, minutes] : kAbbreviations) {
    if (IsOneOf(text, names)) return minutes * kMinute;
  }
  return std::nullopt;
}

std::optional<Zone> Zone::Named(std::string_view name) {
  Zone zone;
  zone.name_ = name;
  const std::optional<Nanoseconds> offset = ReadOffset(name);
  // These three are also the tz database's names for zones that have summer time.
  if (offset && !IsOneOf(name, "cet eet wet")) {
    zone.offset_ = *offset;
    return zone;
  }
  // The name becomes a path, and may come from the data.
  const bool tame = !name.empty() && name.size() < 64 && IsLetter(name[0]) &&
                    name.find_first_of(".: ") == std::string_view::npos;
  Rules rules;
  if (!tame || !cctz::load_time_zone(zone.name_, &rules.zone)) return std::nullopt;
  zone.rules_ = std::make_shared<const Rules>(rules);
  return zone;
}

std::optional<Zone> Zone::MentionedIn(std::string_view text) {
  constexpr std::string_view kBreaks = " ,;()[]_";
  for (std::size_t at = 0; at < text.size(); ++at) {
    if (at > 0 && kBreaks.find(text[at - 1]) == std::string_view::npos) continue;
    const std::string_view rest = text.substr(at);
    const std::string_view whole = Trim(rest.substr(0, rest.find_first_of(",;)]")));
    const std::string_view word = rest.substr(0, rest.find_first_of(kBreaks));
    for (const std::string_view name : {whole, word}) {
      const bool from_database = name.find('/') != std::string_view::npos && name.size() > 8;
      if (name.size() < 3 || (!from_database && !ReadOffset(name))) continue;
      if (std::optional<Zone> zone = Named(name)) return zone;
    }
  }
  return std::nullopt;
}

Nanoseconds Zone::LookUp(Nanoseconds local, Nanoseconds earliest) {
  const std::int64_t second = FloorDivide(local, kSecond);
  const auto found = rules_->zone.lookup(cctz::civil_second() + second);
  const auto offset = [&](auto instant) {
    return (second - instant.time_since_epoch().count()) * kSecond;
  };
  offset_ = offset(found.pre);
  if (found.kind == cctz::time_zone::civil_lookup::REPEATED && local - offset_ < earliest) {
    offset_ = offset(found.post);
  }
  valid_from_ = FloorDivide(local, kMinute) * kMinute;
  valid_to_ = valid_from_ + (found.kind == cctz::time_zone::civil_lookup::UNIQUE ? kMinute : 0);
  return local - offset_;
}

}  // namespace editq

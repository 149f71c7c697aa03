#include "filter/text/column_names.h"

#include <algorithm>

#include "filter/text/text.h"

namespace editq {
namespace {

constexpr std::string_view kKeyNames =
    "channel channelname channelid sensor sensorid sensorname tag tagname tagid station stationid "
    "stationname site siteid siteno sitename sitecode variable variablename parameter param metric "
    "series device deviceid node location buoy logger instrument field";
constexpr std::string_view kIdentityNames =
    "entityid stn stationsid stationcode stationno stationnumber wban loggerid receiver nodeid "
    "devicename deveui devid friendlyname mac macaddress imei hostname topic instrumentid platform "
    "platformid platformcode locationid locationname variablecode parametercode parametername";
constexpr std::string_view kLabelNames =
    "name id key type measurement source host signal point description label kind quantity item "
    "property element address uid model serial serialnumber";
constexpr std::string_view kValueNames = "value val v reading result measurement datavalue wert";
constexpr std::string_view kCounterNames =
    "record recordnumber recordno recno rec row rownumber rowid index idx id line scan seq "
    "sequence serial serialnumber serialno sn unnamed0 year yyyy month day doy hour minute "
    "flag qc quality status";
constexpr std::string_view kCodeEndings = "id cd code flag flags qual qc qa quality no status";
constexpr std::string_view kVerdictEndings = "reason clean uncertainty fitted residual";

std::string_view Ending(std::string_view name) { return name.substr(name.find_last_of("_ ") + 1); }

}  // namespace

std::string Gist(std::string_view name) {
  std::string gist;
  for (const char c : name.substr(0, name.find_first_of("([,", 1))) {
    if (IsLetter(c) || IsDigit(c)) gist += c;
  }
  return Lower(gist);
}

std::optional<std::size_t> MatchName(const std::vector<std::string_view>& names,
                                     std::string_view name) {
  auto found = std::ranges::find(names, name);
  if (found == names.end()) {
    found =
        std::ranges::find_if(names, [&](auto other) { return EqualsIgnoringCase(other, name); });
  }
  const auto same_gist = [&](auto other) {
    return !Gist(name).empty() && Gist(other) == Gist(name);
  };
  if (found == names.end() && std::ranges::count_if(names, same_gist) == 1) {
    found = std::ranges::find_if(names, same_gist);
  }
  if (found == names.end()) return std::nullopt;
  return static_cast<std::size_t>(found - names.begin());
}

bool IsTimeName(std::string_view name) {
  const std::string gist = Gist(name);
  for (const std::string_view start :
       {"time", "date", "epoch", "unix", "elapsed", "utc", "yyyymm", "yymmdd", "hhmm"}) {
    if (gist.starts_with(start)) return true;
  }
  return gist.ends_with("time") || gist.ends_with("timestamp") || gist.ends_with("date") ||
         gist.ends_with("datum") || IsOneOf(gist, "t zeit datum fecha yy yyyy year doy");
}

bool IsKeyName(std::string_view name) { return IsOneOf(Gist(name), kKeyNames); }

bool IsIdentityName(std::string_view name) { return IsOneOf(Gist(name), kIdentityNames); }

bool IsLabelName(std::string_view name) {
  return IsIdentityName(name) || IsOneOf(Gist(name), kLabelNames) || Gist(name).ends_with("name") ||
         EqualsIgnoringCase(Ending(name), "id") || name.ends_with("Id");
}

bool IsValueName(std::string_view name) { return IsOneOf(Gist(name), kValueNames); }

bool IsCodeName(std::string_view name) {
  return IsOneOf(Gist(name), kCounterNames) || IsKeyName(name) ||
         (Ending(name) != name && IsOneOf(Ending(name), kCodeEndings));
}

bool IsRevisionName(std::string_view name) { return name == "revision" || name == "final_until"; }

std::optional<std::string> FlagNameBeside(std::string_view name) {
  if (IsRevisionName(name)) return name == "revision" ? "final_until" : "revision";
  if (name.ends_with("_flag")) {
    name.remove_suffix(std::string_view("_flag").size());
    if (!IsOneOf(Ending(name), "range spike esd rate flat attenuated season")) return std::nullopt;
  } else if (!IsOneOf(Ending(name), kVerdictEndings)) {
    return std::nullopt;
  }
  return std::string(name.substr(0, name.size() - Ending(name).size())) + "flag";
}

}  // namespace editq

// What the fields of each sentence mean.
#include <algorithm>
#include <array>
#include <cmath>

#include "filter/formats/nmea/sentence.h"
#include "filter/text/number.h"
#include "filter/text/time/stamp.h"

namespace editq {
namespace {

// Each field is "number name unit". These units are special: "ddmm", degrees and minutes, and "+-",
// degrees, both with a side in the next field; and "@N", the letter in field N.
struct SentenceKind {
  std::string_view type;
  std::string_view fields;
  std::size_t clock = 0;
  std::size_t status = 0;     // V, or 0 for a fix, if the data is not valid.
  std::size_t reference = 0;  // R or T: relative and true wind are different channels.
};

constexpr std::array<SentenceKind, 26> kSentenceKinds{{
    {"RMC", "3 latitude ddmm,5 longitude ddmm,7 speed kn,8 course deg,10 variation +-", 1, 2},
    {"GGA",
     "2 latitude ddmm,4 longitude ddmm,7 satellites,8 hdop,9 altitude m,11 geoid_separation m", 1,
     6},
    {"GNS", "2 latitude ddmm,4 longitude ddmm,7 satellites,8 hdop,9 altitude m", 1},
    {"GLL", "1 latitude ddmm,3 longitude ddmm", 5, 6},
    {"VTG", "1 course deg,3 course_magnetic deg,5 speed kn,7 speed_kmh km/h"},
    {"GSA", "15 pdop,16 hdop,17 vdop"},
    {"GST", "2 range_rms m,6 north_error m,7 east_error m,8 height_error m", 1},
    {"ZDA", "", 1},
    {"GSV", ""},
    {"TXT", ""},
    {"HDT", "1 heading deg"},
    {"HDM", "1 heading deg"},
    {"HDG", "1 heading deg,2 deviation +-,4 variation +-"},
    {"ROT", "1 rate_of_turn deg/min", 0, 2},
    {"MWV", "1 wind_direction deg,3 wind_speed @4", 0, 5, 2},
    {"MWD",
     "1 wind_direction deg,3 wind_direction_magnetic deg,5 wind_speed_kn kn,7 wind_speed m/s"},
    {"VWR", "1 angle_off_bow +-,3 wind_speed_kn kn,5 wind_speed m/s"},
    {"VWT", "1 angle_off_bow +-,3 wind_speed_kn kn,5 wind_speed m/s"},
    {"MTW", "1 water_temperature degC"},
    {"MTA", "1 air_temperature degC"},
    {"MMB", "1 air_pressure_inhg inHg,3 air_pressure bar"},
    {"MDA",
     "1 air_pressure_inhg inHg,3 air_pressure bar,5 air_temperature degC,7 water_temperature degC,"
     "9 relative_humidity %,10 absolute_humidity,11 dew_point degC,13 wind_direction deg,"
     "15 wind_direction_magnetic deg,17 wind_speed_kn kn,19 wind_speed m/s"},
    {"DPT", "1 depth m,2 offset m"},
    {"DBT", "1 depth_ft ft,3 depth m,5 depth_fathoms"},
    {"VHW", "1 heading deg,3 heading_magnetic deg,5 speed kn,7 speed_kmh km/h"},
    {"VLW", "1 total_distance nmi,3 trip_distance nmi"},
}};

const SentenceKind* KindOf(const Sentence& sentence) {
  const auto* const kind = std::ranges::find(kSentenceKinds, sentence.type(), &SentenceKind::type);
  return kind == kSentenceKinds.end() ? nullptr : kind;
}

std::string_view SpeedUnit(std::string_view letter) {
  if (letter == "N") return "kn";
  if (letter == "K") return "km/h";
  if (letter == "S") return "mph";
  return letter == "M" ? "m/s" : "";
}

// South, west and left are negative. What is no number is left as it is.
std::string Sided(std::string_view text, std::string_view side, bool in_minutes) {
  const std::optional<double> number = ReadNumber(text);
  if (!number || !std::isfinite(*number)) return std::string(text);
  const double degrees = std::trunc(*number / 100);
  const double size =
      in_minutes ? std::rint((degrees + (*number - 100 * degrees) / 60) * 1e9) / 1e9 : *number;
  return NumberText(IsOneOf(side, "S W L") && size != 0 ? -size : size);
}

// Groups of four: a kind, a value, its unit and a name.
std::vector<SentenceValue> TransducerValues(const Sentence& sentence) {
  constexpr std::array<std::pair<std::string_view, std::string_view>, 7> kUnits{{{"CC", "degC"},
                                                                                 {"CF", "degF"},
                                                                                 {"PB", "bar"},
                                                                                 {"PP", "Pa"},
                                                                                 {"PH", "hPa"},
                                                                                 {"HP", "%"},
                                                                                 {"UV", "V"}}};
  std::vector<SentenceValue> values;
  for (std::size_t i = 1; i + 1 < sentence.fields.size(); i += 4) {
    const std::string kind(sentence.Field(i));
    const std::string unit = kind + std::string(sentence.Field(i + 2));
    const auto* const known =
        std::ranges::find(kUnits, unit, [](auto& each) { return each.first; });
    const std::string_view name = sentence.Field(i + 3);
    // A name that is only a number is shared between kinds.
    values.push_back(
        {name.empty() || IsDigit(name[0]) ? kind + std::string(name) : std::string(name),
         known == kUnits.end() ? "" : known->second, std::string(sentence.Field(i + 1))});
  }
  return values;
}

std::vector<SentenceValue> NumberedValues(const Sentence& sentence) {
  std::vector<SentenceValue> values;
  // A maker's sentence may be several, told apart by a word in its first field.
  const std::string_view first = sentence.Field(1);
  const bool subtype = sentence.type().empty() && !first.empty() && IsLetter(first[0]);
  for (std::size_t i = 1; i < sentence.fields.size(); ++i) {
    if (!sentence.fields[i].empty() && !ReadNumber(sentence.fields[i])) continue;
    values.push_back({(subtype ? std::string(first) + ".field" : "field") + std::to_string(i), "",
                      std::string(sentence.fields[i])});
  }
  return values;
}

int SmallNumber(std::string_view text) {
  const std::int64_t number = ReadScaled(text, 1).value_or(0);
  return number > 0 && number < 10'000 ? static_cast<int>(number) : 0;
}

}  // namespace

SentenceTime TimeIn(const Sentence& sentence) {
  const SentenceKind* const kind = KindOf(sentence);
  SentenceTime time;
  if (kind == nullptr || kind->clock == 0) return time;
  const std::string_view clock = sentence.Field(kind->clock);
  if (const auto stamp =
          clock.size() >= 6 ? ReadStamp("20000101 " + std::string(clock)) : std::nullopt)
    time.clock = stamp->clock;
  // A receiver with no fix may give the day on which it was made.
  if (const std::string_view date = sentence.Field(9);
      kind->type == "RMC" && date.size() == 6 && sentence.Field(2) != "V") {
    time.day = Midnight({FullYear(SmallNumber(date.substr(4))), SmallNumber(date.substr(2, 2)),
                         SmallNumber(date.substr(0, 2))});
  } else if (kind->type == "ZDA") {
    time.day = Midnight({FullYear(SmallNumber(sentence.Field(4))), SmallNumber(sentence.Field(3)),
                         SmallNumber(sentence.Field(2))});
  }
  return time;
}

std::vector<SentenceValue> ValuesIn(const Sentence& sentence) {
  if (sentence.type() == "XDR") return TransducerValues(sentence);
  if (IsOneOf(sentence.type(), "VDM VDO")) return {};
  const SentenceKind* const kind = KindOf(sentence);
  if (kind == nullptr) return NumberedValues(sentence);
  std::vector<SentenceValue> values;
  const bool valid = kind->status == 0 || !IsOneOf(sentence.Field(kind->status), "V 0");
  const std::string reference =
      kind->reference == 0 ? "" : std::string(sentence.Field(kind->reference)) + ".";
  for (std::string_view rest = kind->fields; !rest.empty();) {
    std::string_view field = rest.substr(0, rest.find(','));
    rest.remove_prefix(std::min(field.size() + 1, rest.size()));
    const auto word = [&field] {
      const std::string_view taken = field.substr(0, field.find(' '));
      field.remove_prefix(std::min(taken.size() + 1, field.size()));
      return taken;
    };
    const auto index = static_cast<std::size_t>(SmallNumber(word()));
    SentenceValue value{reference + std::string(word()), "", std::string(sentence.Field(index)),
                        valid};
    value.unit = field;
    if (field == "ddmm" || field == "+-") {
      value.text = Sided(value.text, sentence.Field(index + 1), field == "ddmm");
      value.unit = "";
    } else if (field.starts_with('@')) {
      value.unit =
          SpeedUnit(sentence.Field(static_cast<std::size_t>(SmallNumber(field.substr(1)))));
    }
    values.push_back(std::move(value));
  }
  return values;
}

}  // namespace editq

#include "filter/formats/table/preamble.h"

#include <algorithm>
#include <array>
#include <map>

#include "filter/formats/table/fields.h"
#include "filter/text/column_names.h"

namespace editq {
namespace {

constexpr std::string_view kPadding = " \t\"',;";

// N, for "Channel N", "[Channel N from data header]", "Column[N].name" and the like.
std::optional<int> ChannelNumberIn(std::string_view text) {
  const std::size_t digit = text.find_first_of("0123456789");
  if (digit == std::string_view::npos) return std::nullopt;
  std::string_view word = text.substr(0, digit);
  if (word.starts_with('[')) word.remove_prefix(1);
  const std::string_view rest = text.substr(digit);
  const std::string_view digits = rest.substr(0, rest.find_first_not_of("0123456789"));
  if (digits.size() > 4 || !IsOneOf(Gist(word), "channel ch column col series field variable"))
    return std::nullopt;
  return std::stoi(std::string(digits));
}

std::string FirstCell(std::string_view value) {
  return std::string(Stripped(value.substr(0, value.find_first_of("\t;"))));
}

class ListReader {
 public:
  void Read(std::string_view line) {
    if (const std::string_view text = Stripped(line); text.starts_with('[')) {
      section_ = ChannelNumberIn(text);
    } else if (const std::optional<Setting> setting = SettingOn(line)) {
      section_ ? ReadInSection(*setting) : ReadAlone(*setting);
    }
  }

  std::vector<std::vector<ListedChannel>> Lists() {
    for (std::size_t i = 0; i < std::min(fields_.size(), units_.size()); ++i)
      fields_[i].unit = units_[i];
    std::vector<ListedChannel> numbered;
    for (const auto& [number, channel] : numbered_) numbered.push_back(channel);
    return {fields_, numbered};
  }

 private:
  static std::vector<std::string> Words(std::string_view value) {
    const std::size_t separator = value.find_first_of(",;");
    return SplitFields(value, separator == std::string_view::npos ? ' ' : value[separator]);
  }

  void ReadInSection(const Setting& setting) {
    const std::string key = Gist(setting.key);
    ListedChannel& channel = numbered_[*section_];
    if (IsOneOf(key, "identification name")) {
      // "1: CONDUCTIVITY" starts with a mode's number.
      const bool moded = setting.value.find(':') == 1 && IsDigit(setting.value[0]);
      channel.name = Trim(setting.value.substr(moded ? 2 : 0));
    } else if (IsOneOf(key, "unit units")) {
      channel.unit = setting.value;
    } else if (key == "range" && channel.unit.empty()) {
      const std::size_t blank = setting.value.find(' ');
      if (blank != std::string_view::npos) channel.unit = Trim(setting.value.substr(blank));
    }
  }

  void ReadAlone(const Setting& setting) {
    const std::string key = Gist(setting.key);
    if (IsOneOf(key, "fields datafields columns columnnames")) {
      fields_.clear();
      for (std::string& name : Words(setting.value)) fields_.push_back({std::move(name), ""});
    } else if (key == "units") {
      units_ = Words(setting.value);
    } else if (const std::optional<int> number = ChannelNumberIn(setting.key)) {
      const std::string detail =
          Gist(setting.key.substr(setting.key.find_last_of("0123456789") + 1));
      if (detail.empty() || detail == "name") numbered_[*number].name = FirstCell(setting.value);
      if (IsOneOf(detail, "unit units")) numbered_[*number].unit = FirstCell(setting.value);
    } else if (const std::size_t tab = setting.value.find('\t'); tab < 3) {
      const std::optional<int> next =
          ChannelNumberIn(key + std::string(setting.value.substr(0, tab)));
      if (next) numbered_[*next].name = FirstCell(setting.value.substr(tab + 1));
    }
  }

  std::optional<int> section_;
  std::map<int, ListedChannel> numbered_;
  std::vector<ListedChannel> fields_;
  std::vector<std::string> units_;
};

// Only a number that no one would take for a reading, since the line may be about something else.
std::optional<double> SentinelIn(std::string_view text) {
  const std::size_t digit = text.find_first_of("0123456789");
  if (digit > 40) return std::nullopt;
  text.remove_prefix(digit > 0 && text[digit - 1] == '-' ? digit - 1 : digit);
  text = text.substr(0, text.find_first_not_of("0123456789.eE+-"));
  const double value = ReadNumber(text).value_or(0);
  const bool nines = text.starts_with("999") && text.find_first_not_of("90.") == std::string::npos;
  return value <= -99 || nines || value >= 1e9 ? std::optional(value) : std::nullopt;
}

}  // namespace

std::string_view Stripped(std::string_view text) {
  text.remove_prefix(std::min(text.find_first_not_of(" \t\"',;#%*"), text.size()));
  if (text.size() > 1 && text[0] == '/' && !IsDigit(text[1]))
    text.remove_prefix(std::min(text.find_first_not_of("/ "), text.size()));
  return text.substr(0, text.find_last_not_of(kPadding) + 1);
}

std::optional<Setting> SettingOn(std::string_view line) {
  // Some loggers number their comments: "#7<tab>key: value".
  if (const std::size_t tab = line.find('\t'); line.starts_with('#') && tab <= 3)
    line.remove_prefix(tab);
  line = Stripped(line);
  const std::size_t end = line.find_first_of("=:,;\t");
  if (end == std::string_view::npos || !IsLetter(line[0])) return std::nullopt;
  std::string_view value = line.substr(end + 1);
  value.remove_prefix(std::min(value.find_first_not_of(" \t\"',;=:"), value.size()));
  return Setting{Stripped(line.substr(0, end)), value};
}

std::vector<std::vector<ListedChannel>> ChannelLists(const Layout& layout) {
  ListReader reader;
  for (const HeadLine& line : layout.head) {
    if (line.role == HeadRole::kNothing) reader.Read(line.text);
  }
  std::vector<std::vector<ListedChannel>> lists = reader.Lists();
  std::erase_if(lists, [](const std::vector<ListedChannel>& list) {
    return list.empty() || std::ranges::any_of(list, [](const ListedChannel& channel) {
             return channel.name.empty() || ReadNumber(channel.name);
           });
  });
  return lists;
}

void TakeDeclaredMissing(TableSpec& spec) {
  constexpr std::array<std::string_view, 11> kPhrases{
      "missing",    "nodata",     "no data",   "no_data",   "fillvalue", "fill value",
      "fill_value", "null value", "bad value", "llod_flag", "ulod_flag"};
  constexpr std::size_t kMostSentinels = 8;
  for (const HeadLine& line : spec.layout.head) {
    const std::string lower = line.role == HeadRole::kNothing ? Lower(line.text) : "";
    std::size_t at = std::string::npos;
    for (const std::string_view phrase : kPhrases) at = std::min(at, lower.find(phrase));
    if (at == std::string::npos || lower.find("number of") < at) continue;
    const std::optional<double> value = SentinelIn(std::string_view(lower).substr(at));
    if (!value) continue;
    // "temp:_FillValue = -999" is about one column.
    const std::string_view about = SettingOn(line.text).value_or(Setting{}).key;
    const bool one = std::ranges::count(spec.columns, about, &ColumnSpec::name) > 0;
    for (ColumnSpec& column : spec.columns) {
      if ((!one || column.name == about) && column.sentinels.size() < kMostSentinels &&
          std::ranges::count(column.sentinels, *value) == 0) {
        column.sentinels.push_back(*value);
      }
    }
  }
}

std::optional<Stamp> DeclaredStart(const Layout& layout, DateOrder order) {
  std::string date;
  std::string clock;
  for (const HeadLine& line : layout.head) {
    const std::optional<Setting> setting =
        line.role == HeadRole::kNothing ? SettingOn(line.text) : std::nullopt;
    if (!setting ||
        !IsOneOf(Gist(setting->key),
                 "start started starttime startdate startdatetime starttimeutc "
                 "startingdate startingtime logstart loggingstarted startofmeasurement"))
      continue;
    if (const std::optional<Stamp> stamp = ReadStamp(setting->value))
      (stamp->has_date ? date : clock) = setting->value;
  }
  std::optional<Stamp> start = ReadStamp(date);
  if (start && !start->has_clock && !clock.empty()) start = ReadStamp(date + " " + clock);
  if (!start) return std::nullopt;
  start->zone_name = {};
  const std::optional<Nanoseconds> month_first = start->MidnightIn(DateOrder::kMonthFirst);
  if (order == DateOrder::kUnknown && (!month_first || start->date_separator == '.')) {
    order = DateOrder::kDayFirst;
  } else if (order == DateOrder::kUnknown && !start->MidnightIn(DateOrder::kDayFirst)) {
    order = DateOrder::kMonthFirst;
  }
  const std::optional<Nanoseconds> day = start->MidnightIn(order);
  if (!day) return std::nullopt;
  const Date known = DateOf(*day);
  start->date = {known.year, known.month, known.day};
  start->needs_order = false;
  return start;
}

}  // namespace editq

#include "filter/config/config.h"

#include <algorithm>
#include <array>

#include "filter/config/toml_file.h"
#include "filter/formats/time/calendar.h"
#include "filter/formats/time/zone.h"
#include "filter/io/clock.h"

namespace editq {
namespace {

using V = const Value&;
using Rank = ChannelRules::Rank;

constexpr std::size_t kLargestBuffer = std::size_t{256} << 20U;

char ReadSeparator(V value) {
  const std::string text = value.Text();
  if (text == "tab" || text == "\\t") return '\t';
  if (text == "space") return ' ';
  if (text.size() != 1 || std::string_view(",;|:\t ").find(text[0]) == std::string_view::npos) {
    value.Refuse("one of , ; | : tab space");
  }
  return text[0];
}

void SetTimezone(InputOptions& options, V value) {
  options.timezone = value.Text();
  if (!Zone::Named(options.timezone)) value.Refuse("a zone such as Europe/Berlin, UTC or -08:00");
}

void SetTimeUnit(InputOptions& options, V value) {
  constexpr std::array<std::string_view, 7> kNames{"ns", "us", "ms", "s", "min", "h", "d"};
  constexpr std::array<Nanoseconds, 7> kUnits{1, 1000, 1'000'000, kSecond, kMinute, kHour, kDay};
  options.time_unit = kUnits[value.ChoiceIndex(kNames)];
}

const Keys<InputOptions>& InputKeys() {
  using O = InputOptions;
  static constexpr std::array<std::string_view, 3> kStampings{"never", "arrival", "row"};
  static constexpr std::array<std::string_view, 2> kMarks{".", ","};
  static const Keys<O> kKeys{
      {"format", [](O& o, V v) { o.format = v.Choice<Format>(kFormatNames); }},
      {"time", [](O& o, V v) { o.time = v.Texts(); }},
      {"columns", [](O& o, V v) { o.columns = v.Texts(); }},
      {"key", [](O& o, V v) { o.key = v.Texts(); }},
      {"names", [](O& o, V v) { o.names = v.Texts(); }},
      {"timezone", SetTimezone},
      {"date_order", [](O& o, V v) { o.date_order = v.Choice<DateOrder>(kDateOrderNames); }},
      {"time_unit", SetTimeUnit},
      {"separator", [](O& o, V v) { o.separator = ReadSeparator(v); }},
      {"decimal", [](O& o, V v) { o.decimal_mark = kMarks[v.ChoiceIndex(kMarks)][0]; }},
      {"stamp", [](O& o, V v) { o.stamp = v.Choice<Stamping>(kStampings); }},
      {"prefix", [](O& o, V v) { o.prefix = v.Text(); }},
  };
  return kKeys;
}

const Keys<Config> kOutputKeys{
    {"format", [](Config& c, V v) { c.output.format = v.Choice<Format>(kFormatNames); }},
    {"path", [](Config& c, V v) { c.output_path = v.Text(); }},
    {"rejects", [](Config& c, V v) { c.rejects_path = v.Text(); }},
    {"uncertainty", [](Config& c, V v) { c.output.uncertainty = v.Boolean(); }},
    {"fitted", [](Config& c, V v) { c.output.fitted = v.Boolean(); }},
    {"each_check", [](Config& c, V v) { c.output.each_check = v.Boolean(); }},
};

const Keys<Config> kRunKeys{
    {"strict", [](Config& c, V v) { c.strict = v.Boolean(); }},
    {"max_delay", [](Config& c, V v) { c.max_delay_seconds = v.Seconds(); }},
    {"threads", [](Config& c, V v) { c.threads = v.Count(1, 256); }},
};

const Keys<Config> kLimitKeys{
    {"line_bytes", [](Config& c, V v) { c.input.max_line_bytes = v.Count(64, kLargestBuffer); }},
    {"channels",
     [](Config& c, V v) { c.max_channels = v.Count(1, ChannelDirectory::kMostChannels); }},
};

void AddChannels(Config& config, V tables) {
  for (V table : tables.Members()) {
    config.channels.Add({Rank::kGlob, table.key, table.place, table.Members()});
  }
}

const Keys<Config> kTables{
    {"defaults",
     [](Config& c, V v) {
       c.channels.Add({Rank::kDefaults, "*", v.place, v.Members()});
     }},
    {"channels", AddChannels},
    {"input", [](Config& c, V v) { InputKeys().SetAll(c.input, v); }},
    {"output", [](Config& c, V v) { kOutputKeys.SetAll(c, v); }},
    {"run", [](Config& c, V v) { kRunKeys.SetAll(c, v); }},
    {"limits", [](Config& c, V v) { kLimitKeys.SetAll(c, v); }},
};

void Apply(const Override& setting, Config& config) {
  Value table;
  table.kind = Value::Kind::kTable;
  table.key = setting.table;
  table.items = {setting.value};
  if (setting.table != "defaults") {
    kTables.Set(config, table);
  } else if (setting.channel.empty()) {
    config.channels.Add({Rank::kCommandLine, "*", "the command line", table.items});
  } else {
    config.channels.Add(
        {Rank::kCommandLineChannel, setting.channel, setting.value.place, table.items});
  }
}

}  // namespace

Config ConfigSource::Build(const Value& document) const {
  Config config;
  config.input.wall_clock = WallTime;
  kTables.SetAll(config, document);
  for (const Override& setting : overrides) Apply(setting, config);
  config.channels.SetOutput(config.output);
  config.channels.Validate();
  return config;
}

Config ConfigSource::Load() const {
  return Build(path.empty() ? ParseToml("", "") : ReadTomlFile(path));
}

}  // namespace editq

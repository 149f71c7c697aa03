#include "filter/config/config.h"

#include <algorithm>
#include <array>
#include <filesystem>
#include <set>

#include "filter/config/analysis_keys.h"
#include "filter/config/field_log_file.h"
#include "filter/config/overwriting.h"
#include "filter/config/toml_file.h"
#include "filter/errors.h"
#include "filter/io/clock.h"
#include "filter/io/file.h"
#include "filter/io/log.h"
#include "filter/text/time/calendar.h"
#include "filter/text/time/zone.h"

namespace editq {
namespace {

using V = const Value&;
using Rank = ChannelRules::Rank;

constexpr std::size_t kLargestBuffer = std::size_t{256} << 20U;
constexpr std::size_t kMostRemembered = 100'000'000;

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
      {"skip", [](O& o, V v) { o.skip = v.Count(); }},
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

void SetAnalysisFormat(Config& config, V value) {
  constexpr std::array<std::string_view, 2> kNames{"jsonl", "proto"};
  config.analysis_format = value.ChoiceIndex(kNames) == 0 ? Format::kJsonl : Format::kProto;
}

void SetEventsFormat(Config& config, V value) {
  constexpr std::array<std::string_view, 2> kNames{"jsonl", "log"};
  config.events_as_log = value.ChoiceIndex(kNames) == 1;
}

// A path in the configuration is relative to that, and one on the command line to the caller.
void SetFieldLog(Config& config, V value) {
  const std::string folder = value.kind == Value::Kind::kWord ? "" : config.folder;
  config.field_log_path = std::filesystem::path(folder) / value.Text();
}

const Keys<Config> kOutputKeys{
    {"format", [](Config& c, V v) { c.output.format = v.Choice<Format>(kFormatNames); }},
    {"path", [](Config& c, V v) { c.output_path = v.Text(); }},
    {"rejects", [](Config& c, V v) { c.rejects_path = v.Text(); }},
    {"repeats", [](Config& c, V v) { c.repeats_path = v.Text(); }},
    {"events", [](Config& c, V v) { c.events_path = v.Text(); }},
    {"events_format", SetEventsFormat},
    {"uncertainty", [](Config& c, V v) { c.output.uncertainty = v.Boolean(); }},
    {"fitted", [](Config& c, V v) { c.output.fitted = v.Boolean(); }},
    {"provisional", [](Config& c, V v) { c.output.provisional = v.Boolean(); }},
    {"analysis_path", [](Config& c, V v) { c.analysis_path = v.Text(); }},
    {"analysis_format", SetAnalysisFormat},
    {"sync", [](Config& c, V v) { c.serve.sync = v.Boolean(); }},
    {"each_check", [](Config& c, V v) { c.output.each_check = v.Boolean(); }},
};

const Keys<Config> kRunKeys{
    {"strict", [](Config& c, V v) { c.strict = v.Boolean(); }},
    {"field_log", SetFieldLog},
    {"max_delay", [](Config& c, V v) { c.max_delay_seconds = v.Seconds(); }},
    {"state", [](Config& c, V v) { c.state_path = v.Text(); }},
    {"checkpoint_interval", [](Config& c, V v) { c.checkpoint_seconds = v.Seconds(); }},
    {"threads", [](Config& c, V v) { c.threads = v.Count(1, 256); }},
};

const Keys<Config> kLimitKeys{
    {"message_bytes",
     [](Config& c, V v) { c.input.max_message_bytes = v.Count(64, kLargestBuffer); }},
    {"nesting", [](Config& c, V v) { c.input.max_nesting = v.Count(1, 1000); }},
    {"connections", [](Config& c, V v) { c.serve.max_connections = v.Count(1); }},
    {"unfinished_bytes", [](Config& c, V v) { c.serve.unfinished_bytes = v.Count(1024); }},
    {"connect", [](Config& c, V v) { c.serve.connect_seconds = v.Duration(); }},
    {"remembered_rows", [](Config& c, V v) { c.remembered_rows = v.Count(0, kMostRemembered); }},
    {"spool_bytes", [](Config& c, V v) { c.spool_bytes = v.Count(1024); }},
    {"subscriber_bytes", [](Config& c, V v) { c.serve.subscriber_bytes = v.Count(1024); }},
    {"metric_channels", [](Config& c, V v) { c.serve.metric_channels = v.Count(); }},
    {"idle", [](Config& c, V v) { c.serve.idle_seconds = v.Seconds(); }},
    {"line_bytes", [](Config& c, V v) { c.input.max_line_bytes = v.Count(64, kLargestBuffer); }},
    {"channels",
     [](Config& c, V v) { c.max_channels = v.Count(1, ChannelDirectory::kMostChannels); }},
};

void AddAnalyses(Config& config, V tables) {
  for (V table : tables.Items()) {
    AnalysisOptions analysis = ReadAnalysis(table);
    if (std::ranges::count(config.analyses, analysis.name, &AnalysisOptions::name) > 0) {
      throw UsageError(table.place + ": another analysis has the name " + Quoted(analysis.name) +
                       "; give each its own");
    }
    config.analyses.push_back(std::move(analysis));
  }
}

void AddVolumes(Config& config, V tables) {
  for (V table : tables.Items()) {
    config.volumes.push_back(ReadVolume(table, config.folder));
    config.output.derived.push_back(config.volumes.back().name);
    for (V member : table.Members()) {
      if (member.key == "calibration")
        config.files_read.push_back(std::filesystem::path(config.folder) / member.Text());
    }
  }
}

void AddComparisons(Config& config, V tables) {
  for (V table : tables.Items()) config.cross.groups.push_back(CompareOptions::From(table));
}

void AddChannels(Config& config, V tables) {
  for (V table : tables.Members()) {
    config.channels.Add({Rank::kGlob, table.key, table.place, table.Members()});
  }
}

void SetTls(Config& config, V table) {
  if (!config.serve.tls) config.serve.tls.emplace().folder = config.folder;
  ReadTls(*config.serve.tls, table);
}

const Keys<Config> kTables{
    {"defaults",
     [](Config& c, V v) {
       c.channels.Add({Rank::kDefaults, "*", v.place, v.Members()});
     }},
    {"channels", AddChannels},
    {"quantities", [](Config& c, V v) { c.channels.AddQuantities(v); }},
    {"input", [](Config& c, V v) { InputKeys().SetAll(c.input, v); }},
    {"output", [](Config& c, V v) { kOutputKeys.SetAll(c, v); }},
    {"run", [](Config& c, V v) { kRunKeys.SetAll(c, v); }},
    {"serve", [](Config& c, V v) { ReadServe(c.serve, v); }},
    {"source", [](Config& c, V v) { ReadSources(c.serve, v); }},
    {"tls", SetTls},
    {"mqtt", [](Config& c, V v) { c.serve.mqtt = ReadMqtt(v, c.folder); }},
    {"analysis", AddAnalyses},
    {"volume", AddVolumes},
    {"compare", AddComparisons},
    {"kafka", [](Config& c, V v) { c.kafka = ReadKafka(v); }},
    {"limits", [](Config& c, V v) { kLimitKeys.SetAll(c, v); }},
};

void Apply(const Override& setting, Config& config) {
  if (setting.table.empty()) return kTables.Set(config, setting.value);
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

Nanoseconds Config::LayoutWait() const {
  // A backlog comes in one piece, so only a fast feed is judged on fewer lines for this.
  if (output.provisional) return kSecond / 100;
  return static_cast<Nanoseconds>(std::min(max_delay_seconds.value_or(1), 1.0) * kSecond / 4);
}

void NameStations(Config& config) {
  std::set<std::string> prefixes;
  if (config.serve.ReadsStdin()) prefixes.insert(config.input.prefix);
  bool by_peer = config.serve.subscribes() && !config.serve.mqtt->prefix.empty();
  for (const std::vector<Source>* sources : {&config.serve.sources, &config.serve.followed}) {
    for (const Source& source : *sources) {
      prefixes.insert(source.input.prefix);
      by_peer = by_peer || source.input.prefix.find("{peer}") != std::string::npos;
    }
  }
  if (prefixes.size() < 2 && !by_peer) return;
  if (!config.output.format) {
    Inform("the sources have prefixes, so the output is records, which name each sample's channel");
    config.output.format = Format::kRecords;
  } else if (config.output.format == Format::kTable) {
    throw UsageError(
        "the sources have prefixes, but a table's rows would name no station: use --to records");
  } else if (config.output.format == Format::kJsonl || config.output.format == Format::kInflux) {
    Say("rows that come as " + std::string(NameOf(*config.output.format)) +
        " go back as they came, without their source's prefix; --to records shows it");
  }
}

Config ConfigSource::Build(const Value& document) const {
  Config config;
  config.folder = std::filesystem::path(path).parent_path();
  if (!path.empty()) config.files_read.push_back(path);
  config.input.wall_clock = WallTime;
  kTables.SetAll(config, document);
  for (const Override& setting : overrides) Apply(setting, config);
  for (std::vector<Source>* sources : {&config.serve.sources, &config.serve.followed}) {
    for (Source& source : *sources) {
      source.input = config.input;
      source.input.shared = true;
      for (V setting : source.own_settings) InputKeys().Set(source.input, setting);
    }
  }
  config.cross.strict = !config.serve.has_sources() && !config.kafka;
  if (const std::string& log = config.field_log_path; !log.empty()) {
    ReadFieldLog(ReadWholeFile(log, kLargestDocument), log, config.input, config.cross);
    config.files_read.push_back(log);
  }
  RefuseOverwriting(config.files_read, config.Outputs());
  if (config.kafka && !config.serve.followed.empty())
    throw UsageError("with [kafka], the input is a topic: leave out follow");
  if (config.kafka && config.serve.mqtt)
    throw UsageError("with [kafka], the input and the outputs are its topics: leave out [mqtt]");
  if (config.kafka && !config.events_path.empty())
    throw UsageError("a Kafka worker writes its events to a topic: set events_topic under [kafka]");
  config.output.stamp_unit = config.input.stamp == Stamping::kRowNumber
                                 ? 0
                                 : std::max<Nanoseconds>(config.input.time_unit, 1);
  config.channels.SetOutput(config.output);
  config.channels.Validate();
  return config;
}

Config ConfigSource::Load() const {
  return Build(path.empty() ? ParseToml("", "") : ReadTomlFile(path));
}

}  // namespace editq

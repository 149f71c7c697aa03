#pragma once

#include <optional>
#include <string>
#include <vector>

#include "filter/analysis/analysis_options.h"
#include "filter/checks/list.h"
#include "filter/config/channel_rules.h"
#include "filter/config/kafka_options.h"
#include "filter/config/serve_options.h"
#include "filter/formats/encoder.h"
#include "filter/formats/input_options.h"
#include "filter/model/value.h"
#include "filter/pipeline/cross_checks.h"

namespace editq {

// Everything that `filter` and `serve` can be told. docs/configuration.md has each key.
struct Config {
  // The paths that are written to. Those not in use are empty.
  std::vector<std::string> Outputs() const {
    return {output_path, rejects_path, analysis_path, events_path, repeats_path};
  }
  // How long a new live feed's lines may gather before its layout is taken from them.
  Nanoseconds LayoutWait() const;

  InputOptions input;
  OutputOptions output{.reasons = AllReasons()};
  ChannelRules channels;
  CrossRules cross;
  std::string field_log_path;
  std::string output_path = "-";
  std::string rejects_path;
  std::string repeats_path;
  std::string events_path;
  std::optional<bool> events_as_log;  // If unset, by whether that path ends in .csv.
  std::vector<AnalysisOptions> analyses;
  std::vector<VolumeOptions> volumes;
  std::string analysis_path;
  Format analysis_format = Format::kJsonl;
  std::string folder;  // The configuration file's, where the files that it reads are looked for.
  std::vector<std::string> files_read;  // It, and those.
  bool strict = false;
  std::optional<double> max_delay_seconds;
  std::size_t threads = 1;
  std::string state_path;
  double checkpoint_seconds = 60;
  std::size_t max_channels = 250'000;
  std::size_t remembered_rows = 250'000;
  std::size_t spool_bytes = std::size_t{256} << 20U;
  ServeOptions serve;
  std::optional<KafkaOptions> kafka;
};

// For the daemon, where prefixes keep stations apart: chooses an output format that shows them.
// Throws UsageError if a table is asked for, whose rows go back as they came.
void NameStations(Config& config);

// A setting from the command line, for a table of the configuration.
struct Override {
  std::string table;  // If empty, the value is a whole table.
  Value value;
  std::string channel;  // For one channel or glob only.
};

// Where a configuration comes from, kept so that it can be read again.
struct ConfigSource {
  // Both throw UsageError.
  Config Load() const;
  Config Build(const Value& document) const;

  std::string path;  // None if empty.
  std::vector<Override> overrides;
};

}  // namespace editq

#pragma once

#include <optional>
#include <string>
#include <vector>

#include "filter/config/channel_rules.h"
#include "filter/config/value.h"
#include "filter/formats/encoder.h"
#include "filter/formats/input_options.h"

namespace editq {

// Everything that `filter` and `serve` can be told. docs/configuration.md has each key.
struct Config {
  InputOptions input;
  OutputOptions output;
  ChannelRules channels;
  std::string output_path = "-";
  std::string rejects_path;
  bool strict = false;
  std::optional<double> max_delay_seconds;
  std::size_t threads = 1;
  std::size_t max_channels = 1'000'000;
};

// A setting from the command line, for a table of the configuration.
struct Override {
  std::string table;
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

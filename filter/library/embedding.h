// What an engine needs where the caller holds the samples, and takes the results.
#pragma once

#include <functional>
#include <span>
#include <string>

#include "filter/config/config.h"

namespace editq {

// The settings of `toml` override those of `file`, as the command line's do.
ConfigSource EmbeddedSource(const std::string& file, const std::string& toml);
// The same, loaded, without what only the program can do: files, state folders and analyses.
Config EmbeddedConfig(const std::string& file, const std::string& toml);

// Throws UsageError past a limit.
ChannelId AddEmbeddedChannel(ChannelDirectory& directory, std::string_view name,
                             std::string_view unit, std::string_view standard_name);

// Gives rows to `take` in batches. `values` has one row after another.
void ForEachBatch(std::span<const ChannelId> channels, std::span<const Nanoseconds> times,
                  std::span<const double> values, const std::function<void(BatchPtr)>& take);

}  // namespace editq

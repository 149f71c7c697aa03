#include "filter/library/embedding.h"

#include "filter/config/toml_file.h"
#include "filter/errors.h"
#include "filter/io/log.h"

namespace editq {
namespace {

constexpr std::size_t kSamplesPerBatch = 16'384;

}  // namespace

ConfigSource EmbeddedSource(const std::string& file, const std::string& toml) {
  ConfigSource source{file, {}};
  const Value document = ParseToml(toml, "the options");
  for (const Value& table : document.Members()) {
    if (table.key == "defaults") {
      for (const Value& setting : table.Members())
        source.overrides.push_back({"defaults", setting, {}});
    } else if (table.key == "channels") {
      for (const Value& channel : table.Members()) {
        for (const Value& setting : channel.Members())
          source.overrides.push_back({"defaults", setting, channel.key});
      }
    } else {
      source.overrides.push_back({{}, table, {}});
    }
  }
  return source;
}

Config EmbeddedConfig(const std::string& file, const std::string& toml) {
  Config config = EmbeddedSource(file, toml).Load();
  if (!config.analyses.empty() || !config.volumes.empty())
    Say("[[analysis]] and [[volume]] run only in the program, and are left out here");
  config.analyses.clear();
  config.volumes.clear();
  config.state_path.clear();
  config.kafka.reset();
  return config;
}

ChannelId AddEmbeddedChannel(ChannelDirectory& directory, std::string_view name,
                             std::string_view unit, std::string_view standard_name) {
  // As in a record's name, what follows the last dot may be a field that settings name.
  const std::size_t dot = name.substr(0, name.find_first_of("([,")).rfind('.');
  const bool has_field =
      dot != std::string_view::npos && dot + 1 < name.size() && IsLetter(name[dot + 1]);
  const ChannelId id =
      directory.Find(name, has_field ? name.size() - dot - 1 : name.size(), unit, standard_name);
  if (id == kNoChannel) throw UsageError(directory.Refusal(name));
  return id;
}

void ForEachBatch(std::span<const ChannelId> channels, std::span<const Nanoseconds> times,
                  std::span<const double> values, const std::function<void(BatchPtr)>& take) {
  const std::size_t width = channels.size();
  if (width == 0) return;
  const std::size_t most_rows = std::max<std::size_t>(kSamplesPerBatch / width, 1);
  for (std::size_t first = 0; first < times.size(); first += most_rows) {
    const std::size_t rows = std::min(most_rows, times.size() - first);
    BatchPtr batch = NewBatch(LayoutOf(Format::kProto));
    batch->values.Append(&values[first * width], rows * width);
    batch->texts.resize(rows * width);
    std::fill(batch->texts.begin(), batch->texts.end(), CellText{});
    batch->channels.resize(rows * width);
    for (std::size_t row = 0; row < rows; ++row) {
      std::ranges::copy(channels, &batch->channels[row * width]);
      batch->rows.push_back({times[first + row], static_cast<std::uint32_t>(row * width),
                             static_cast<std::uint32_t>(width), 0, 0, 0, 0});
    }
    take(std::move(batch));
  }
}

}  // namespace editq

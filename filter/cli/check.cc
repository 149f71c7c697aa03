#include <fmt/core.h>

#include "filter/cli/command.h"
#include "filter/detect/channel_profile.h"
#include "filter/engine/engine.h"
#include "filter/engine/sources/file_feed.h"
#include "filter/errors.h"
#include "filter/net/kafka/check.h"
#include "filter/net/tls.h"
#include "filter/text/text.h"

namespace editq {
namespace {

// By its name or, failing that, by a first line that opens a table or sets a key.
bool IsConfiguration(const std::string& path) {
  if (Lower(path).ends_with(".toml")) return true;
  if (path == "-") return false;
  File file(path, File::Mode::kRead);
  std::string start(file.Size() ? 1 << 16 : 0, '\0');
  start.resize(start.empty() ? 0 : file.ReadAt(0, start));
  for (const std::string& raw : Split(start, '\n')) {
    std::string_view line = Trim(raw);
    if (line.starts_with("\xEF\xBB\xBF")) line.remove_prefix(3);
    if (line.size() < 2 || line.starts_with('#')) continue;
    const std::size_t equals = line.find(" = ");
    return (line[0] == '[' && (IsLetter(line[1]) || line[1] == '[')) ||
           (equals != std::string_view::npos && line.find_first_of(" ,;\t") == equals);
  }
  return false;
}

void CheckConfiguration(const ConfigSource& source) {
  const Config config = source.Load();
  if (config.kafka) CheckKafka(config);
  config.serve.Validate();
  if (config.serve.tls) MakeTlsContext(*config.serve.tls);
  std::string text = fmt::format("{} is a valid configuration\n", source.path);
  const std::vector<ChannelRules::Rule>& rules = config.channels.rules();
  for (std::size_t i = 0; i < rules.size(); ++i) {
    text +=
        fmt::format("  {:<16} {}\n", Quoted(rules[i].glob), config.channels.PlanWith(i).Describe());
  }
  for (const CompareOptions& group : config.cross.groups)
    text += fmt::format("  {}\n", group.Describe());
  if (!config.field_log_path.empty())
    text += fmt::format("  {} has {}\n", config.field_log_path,
                        Counted(config.cross.log.size(), "period"));
  Print(text);
}

int CheckData(const std::string& path, const Config& config) {
  constexpr std::size_t kMostListed = 100;
  ChannelDirectory directory(config.max_channels);
  RejectLog log;
  FileFeed feed({path}, config.input, directory, log, {config.rejects_path});
  log.Open(config.rejects_path, File::Mode::kReplace);
  struct Nowhere final : Sink {
    void Write(Output& /*output*/) override {}
  } nowhere;
  Engine engine(config, directory, nowhere);
  std::size_t rows = 0;
  Nanoseconds first = INT64_MAX;
  Nanoseconds last = INT64_MIN;
  Format format = Format::kTable;
  for (Step step; !step.end;) {
    step = feed.Next();
    if (!step.batch) continue;
    format = step.batch->layout->format;
    for (const Row& row : step.batch->rows) {
      if (row.cell_count == 0) continue;
      ++rows;
      first = std::min(first, row.time);
      last = std::max(last, row.time);
    }
    engine.Advance({.batch = std::move(step.batch)});
  }
  engine.Advance({.end = true});
  if (rows == 0) throw InputError(path + ": nothing readable");
  const std::string encoding = feed.reader().EncodingRemark();
  const TableSpec* table = feed.reader().table();
  std::string text =
      fmt::format("{}\nencoding:      {}\n", path,
                  encoding.empty() ? "UTF-8" : encoding.substr(0, encoding.size() - 2));
  text += table != nullptr ? Describe(*table) : fmt::format("format:        {}\n", NameOf(format));
  text += fmt::format("rows:          {}, from {} to {}\nbad lines:     {}\nchannels:      {}\n",
                      WithCommas(rows), TimeText(first), TimeText(last),
                      WithCommas(log.rejects() + log.flaws()), WithCommas(directory.size()));
  for (ChannelId id = 0; id < std::min(directory.size(), kMostListed); ++id) {
    const ChannelFilter* filter = engine.pipeline().channels().Find(id);
    if (filter == nullptr) continue;
    text += fmt::format("  {:<16} {}\n  {:<16} {}\n", Quoted(directory.Name(id)),
                        Printable(Explained(filter->plan().options, filter->state().profile)), "",
                        filter->plan().Describe());
  }
  Print(text);
  return config.strict && log.has_bad_lines() ? 1 : 0;
}

int RunCheck(const Arguments& arguments) {
  ConfigSource source = arguments.config;
  if (!arguments.files.empty() && !IsConfiguration(arguments.files[0])) {
    return CheckData(arguments.files[0], source.Load());
  }
  if (!arguments.files.empty()) source.path = arguments.files[0];
  if (source.path.empty()) return CheckData("-", source.Load());
  CheckConfiguration(source);
  return 0;
}

}  // namespace

Command CheckCommand() {
  return {"check",
          "Validate a configuration, or show how a data file would be read",
          Command::Files::kOne,
          "A TOML configuration or a data file",
          InputFlags() + CheckFlags(),
          {"editq check station.toml", "editq check logger.dat -c station.toml"},
          RunCheck};
}

}  // namespace editq

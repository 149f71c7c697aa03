#include <filesystem>

#include "filter/cli/command.h"
#include "filter/engine/drivers/report_run.h"
#include "filter/engine/sources/file_feed.h"

namespace editq {
namespace {

int RunReport(const Arguments& arguments) {
  const Config config = arguments.config.Load();
  ChannelDirectory directory(config.max_channels);
  RejectLog log;
  FileFeed feed(arguments.files, config.input, directory, log,
                {config.rejects_path, arguments.Text("--output")});
  log.Open(config.rejects_path, File::Mode::kReplace);
  ReportRun run(config, directory);
  for (Step step; !step.end;) {
    step = feed.Next();
    // Nobody waits for these verdicts, so even a pipe is judged as a file is.
    run.Add(std::move(step.batch));
  }
  std::vector<std::string> names;
  for (const std::string& path : arguments.files)
    names.push_back(std::filesystem::path(path).filename());
  const std::string page =
      run.Finish("editq report" + (names.empty() ? "" : ": " + Join(names, ", ")), log);
  OpenOutput(arguments).Write(page);
  return config.strict && log.has_bad_lines() ? 1 : 0;
}

}  // namespace

Command ReportCommand() {
  return {"report",
          "Filter data, and draw what was done as one self-contained HTML page",
          Command::Files::kAny,
          "Files to read, in order, as one feed (stdin)",
          Options{{"-o,--output", "PAGE.html", "Write the page there (stdout)"}} + InputFlags() +
              CheckFlags(),
          {"editq report station.csv -o station.html",
           "editq report river.csv -c river.toml -o river.html"},
          RunReport};
}

}  // namespace editq

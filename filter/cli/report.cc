#include <filesystem>

#include "filter/cli/command.h"
#include "filter/engine/engine.h"
#include "filter/engine/sources/file_feed.h"
#include "filter/errors.h"
#include "filter/io/log.h"
#include "filter/report/html/cross_page.h"
#include "filter/report/html/page.h"
#include "filter/report/html/trace_page.h"

namespace editq {
namespace {

struct TraceSink final : Sink {
  explicit TraceSink(const ChannelDirectory& names) : directory(names) {}
  void Write(Output& output) override {
    for (const BatchPtr& batch : output.batches) page.Add(*batch, directory);
  }

  const ChannelDirectory& directory;
  TracePage page;
};

int RunReport(const Arguments& arguments) {
  Config config = arguments.config.Load();
  config.state_path.clear();  // A report is of these files alone.
  config.output.provisional = false;
  ChannelDirectory directory(config.max_channels);
  RejectLog log;
  FileFeed feed(arguments.files, config.input, directory, log,
                {config.rejects_path, arguments.Text("--output")});
  log.Open(config.rejects_path, File::Mode::kReplace);
  TraceSink traces(directory);
  Engine engine(config, directory, traces);
  CrossPage departures;
  if (CrossChecks* cross = engine.pipeline().cross_checks()) departures.Watch(*cross);
  for (Step step; !step.end;) {
    step = feed.Next();
    // Nobody waits for these verdicts, so even a pipe is judged as a file is.
    engine.Advance({.batch = std::move(step.batch), .end = step.end});
  }
  if (engine.pipeline().tally().samples() == 0) throw InputError("nothing readable in the input");
  traces.page.Explain(engine.pipeline().channels());
  const std::string summary = engine.Summary(log);
  Inform(summary);
  for (const std::string& message : engine.Unmatched()) Say(message);
  std::vector<std::string> names;
  for (const std::string& path : arguments.files)
    names.push_back(std::filesystem::path(path).filename());
  OpenOutput(arguments).Write(
      Page("editq report" + (names.empty() ? "" : ": " + Join(names, ", ")),
           "<p>" + Html(summary) + ".</p>\n" +
               FaultTable(engine.faults().longest(), engine.faults().count(), "longest") +
               traces.page.Body() + departures.Body(config.cross)));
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

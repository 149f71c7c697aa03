#include <filesystem>

#include "filter/cli/command.h"
#include "filter/engine/engine.h"
#include "filter/engine/sources/file_feed.h"
#include "filter/errors.h"
#include "filter/io/log.h"
#include "filter/report/html/page.h"
#include "filter/report/html/trace_page.h"
#include "filter/report/summary.h"

namespace editq {
namespace {

int RunReport(const Arguments& arguments) {
  const Config config = arguments.config.Load();
  ChannelDirectory directory(config.max_channels);
  RejectLog log;
  FileFeed feed(arguments.files, config.input, directory, log,
                {config.rejects_path, arguments.Text("--output")});
  log.Open(config.rejects_path, File::Mode::kReplace);
  Engine engine(config, directory);
  TracePage page;
  std::vector<BatchPtr> judged;
  for (FileFeed::Step step; !step.end; judged.clear()) {
    step = feed.Next();
    if (step.batch) engine.Push(std::move(step.batch), std::nullopt);
    step.end ? engine.Finish(judged) : engine.Collect(judged, false);
    for (const BatchPtr& batch : judged) page.Add(*batch, directory);
  }
  const Pipeline& pipeline = engine.pipeline();
  if (pipeline.tally().samples() == 0) throw InputError("nothing readable in the input");
  const std::string summary =
      SummaryLine(pipeline.tally(), pipeline.channels().size(), log.rejects(), log.flaws());
  Say(summary);
  std::vector<std::string> names;
  for (const std::string& path : arguments.files)
    names.push_back(std::filesystem::path(path).filename());
  OpenOutput(arguments).Write(Page("editq report" + (names.empty() ? "" : ": " + Join(names, ", ")),
                                   "<p>" + Html(summary) + ".</p>\n" + page.Body()));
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

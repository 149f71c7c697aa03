#include <filesystem>

#include "filter/cli/whole_feed.h"
#include "filter/engine/drivers/report_run.h"

namespace editq {
namespace {

int RunReport(const Arguments& arguments) {
  WholeFeed feed(arguments);
  ReportRun run(feed.config, feed.directory);
  feed.ReadInto(run);
  std::vector<std::string> names;
  for (const std::string& path : arguments.files)
    names.push_back(std::filesystem::path(path).filename());
  const std::string page =
      run.Finish("editq report" + (names.empty() ? "" : ": " + Join(names, ", ")), feed.log);
  OpenOutput(arguments).Write(page);
  return feed.ExitStatus();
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

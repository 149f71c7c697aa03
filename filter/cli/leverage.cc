#include "filter/cli/analysis_command.h"
#include "filter/report/leverage_report.h"
#include "filter/report/progress_meter.h"
#include "filter/text/text.h"

namespace editq {
namespace {

int RunLeverage(const Arguments& arguments) {
  Selection data = SelectXAndY(arguments);
  const std::string job = "the leverage of " + Counted(data.size(), "row");
  LeverageReport report(std::move(data), arguments.Has("--y"), arguments.analysis.leverage,
                        ProgressMeter(job).Callback());
  if (arguments.Has("--point")) report.ShowDistancesFrom(arguments.Count("--point", 0, 1));
  return Present(arguments, report);
}

}  // namespace

Command LeverageCommand() {
  return {"leverage",
          "Find the points, and groups of points, that pull on a regression",
          Command::Files::kAny,
          "The data (stdin)",
          Options{{"--x", "A,B", "The predictors (every measurement but y)", "analysis.x"},
                  {"--y", "Y", "The response, for residual diagnostics", "analysis.y"},
                  {"--depth", "K", "A group's head is outdistanced by at most K points (1)",
                   "analysis.depth"},
                  {"--cutoff", "D", "A group's radius (found from a clear gap)", "analysis.cutoff"},
                  {"--point", "ROW", "Show the distances from this point, as stems and leaves"}} +
              AnalysisFlags(),
          {"editq leverage savings.csv --y sr", "editq leverage hbk.csv --x X1,X2,X3 --point 14"},
          RunLeverage};
}

}  // namespace editq

#include <fmt/core.h>

#include <cmath>

#include "filter/cli/analysis_command.h"
#include "filter/errors.h"
#include "filter/report/fit_report.h"

namespace editq {
namespace {

int RunFit(const Arguments& arguments) {
  EditOptions options;
  options.limit = arguments.Number("--limit", options.limit);
  options.max_rejections = arguments.Count("--max-rejections", options.max_rejections);
  if (const std::optional<Value> range = arguments.Get("--range")) {
    options.low = range->Range().low;
    options.high = range->Range().high;
  }
  const DataTable table = LoadForAnalysis(arguments, arguments.files);
  Selection data =
      table.Select({table.Find(arguments.Text("--x"), "--x").name, arguments.Text("--y")}, "--y");
  const double reachable = std::sqrt(static_cast<double>(data.size()) - 3);
  if (data.size() > 3 && options.max_rejections > 0 &&
      !(options.limit > 0 && options.limit <= reachable)) {
    throw UsageError(
        fmt::format("--limit is {}, but must be above 0 and at most sqrt(L - 3) = {:.2f}: none of "
                    "{} points can be "
                    "rejected above that. Lower it, or fit without editing by --max-rejections 0",
                    options.limit, reachable, data.size()));
  }
  return Present(arguments, FitReport(std::move(data), options));
}

}  // namespace

Command FitCommand() {
  return {"fit",
          "Fit a quadratic to one data set, editing wild points by EDITQ",
          Command::Files::kAny,
          "The data (stdin)",
          Options{{.flag = "--x",
                   .value = "X",
                   .help = "The column of x; a time counts in seconds",
                   .required = true},
                  {.flag = "--y", .value = "Y", .help = "The column of y", .required = true},
                  {"--limit", "SIGMAS", "Reject points farther from the fit (3)"},
                  {"--max-rejections", "N", "Stop after so many; 0 turns editing off"},
                  {"--range", "LOW:HIGH", "Keep y outside this window out of the fit"}} +
              AnalysisFlags(),
          {"editq fit run.csv --x depth --y temp --limit 3 --json"},
          RunFit};
}

}  // namespace editq

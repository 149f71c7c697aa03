#include "filter/checks/esd.h"
#include "core/esd_screen.h"
#include "filter/cli/analysis_command.h"
#include "filter/errors.h"
#include "filter/report/esd_report.h"
#include "filter/text/text.h"

namespace editq {
namespace {

std::string OnlyColumn(const DataTable& table) {
  const std::vector<std::string> names = table.Measurements();
  if (names.size() > 1)
    throw UsageError("name the column to test with --column; there are " +
                     Printable(Join(names, ", ")));
  return names.empty() ? table.columns[0].name : names[0];
}

int RunEsd(const Arguments& arguments) {
  const DataTable table = LoadForAnalysis(arguments, arguments.files);
  Selection data = table.Select(
      {arguments.Has("--column") ? arguments.Text("--column") : OnlyColumn(table)}, "--column");
  EsdOptions options;
  const double sod_alpha = options.alpha;
  options.alpha = arguments.Number("--alpha", options.alpha);
  options.max_outliers = arguments.Count("--max-outliers", 0, 1);
  const bool sod_fits = data.size() <= kSodLargestSample && options.alpha == sod_alpha &&
                        options.max_outliers <= MostSteps(data.size(), EsdMethod::kSod);
  options.method = Value::Word("--method", arguments.Text("--method", sod_fits ? "sod" : "rosner"))
                       .Choice<EsdMethod>(kEsdMethodNames);
  if (const std::string problem = data.size() < 3 ? "" : EsdProblem(data.size(), options);
      !problem.empty())
    throw UsageError(problem);
  return Present(arguments, EsdReport(std::move(data), options));
}

}  // namespace

Command EsdCommand() {
  return {
      "esd",
      "Test one column for outliers, by SOD's iteration or Rosner's test",
      Command::Files::kAny,
      "The data: a table, or a title and then one value a line (stdin)",
      Options{{"--column", "C", "The column to test, if there are several"},
              {"--method", "METHOD", "sod or rosner (sod, up to 100 values)"},
              {"--max-outliers", "K", "Take exactly K steps, with no search for k"},
              {"--alpha", "A", "The significance level; other than 0.05 needs rosner"}} +
          AnalysisFlags(),
      {"editq esd yields.txt", "editq esd station.csv --column temp --method rosner --alpha 0.01"},
      RunEsd};
}

}  // namespace editq

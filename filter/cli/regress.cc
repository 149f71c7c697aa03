#include "filter/cli/analysis_command.h"
#include "filter/report/progress_meter.h"
#include "filter/report/regression_report.h"

namespace editq {
namespace {

int RunRegress(const Arguments& arguments) {
  AnalysisOptions options = arguments.analysis;
  options.regression.intercept = !arguments.Has("--no-intercept");
  options.regression.screen = !arguments.Has("--no-screen");
  const RegressionReport report(SelectXAndY(arguments), options.regression,
                                ProgressMeter("the backward elimination").Callback());
  return Present(arguments, report);
}

}  // namespace

Command RegressCommand() {
  return {"regress",
          "Multiple regression with backward elimination (REGRS)",
          Command::Files::kAny,
          "The data (stdin)",
          Options{{"--y", "Y", "The column to explain", "analysis.y", true},
                  {"--x", "A,B", "The predictors (every other measurement)", "analysis.x"},
                  {"--degree", "N", "Add each predictor's powers up to N (1)", "analysis.degree"},
                  {"--no-intercept", "", "Fit through the origin"},
                  {"--no-screen", "", "Give only the full equation"}} +
              AnalysisFlags(),
          {"editq regress cement.csv --y heat",
           "editq filter gauge.csv | editq regress --y flow --x stage --degree 2 --no-screen"},
          RunRegress};
}

}  // namespace editq

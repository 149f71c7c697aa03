#include "filter/cli/analysis_command.h"

#include "filter/engine/sources/table_loader.h"
#include "filter/errors.h"
#include "filter/report/html/page.h"
#include "filter/text/text.h"

namespace editq {

DataTable LoadForAnalysis(const Arguments& arguments, const std::vector<std::string>& paths) {
  Config config = arguments.config.Load();
  config.input.for_analysis = true;
  config.input.drop_failed = !arguments.Has("--keep-failed");
  return LoadTable(paths, config);
}

Selection SelectXAndY(const Arguments& arguments) {
  const DataTable table = LoadForAnalysis(arguments, arguments.files);
  const std::string y = arguments.Has("--y") ? table.Find(arguments.analysis.y, "--y").name : "";
  std::vector<std::string> names =
      arguments.analysis.x.empty() ? table.Measurements(y) : arguments.analysis.x;
  for (const std::string& name : names) {
    if (table.Find(name, "--x").name == y)
      throw UsageError("--x: " + Quoted(y) + " is y, and can't also be a predictor");
  }
  if (!y.empty()) names.push_back(y);
  return table.Select(names, "--x");
}

int Present(const Arguments& arguments, const Report& report) {
  if (arguments.Has("--html")) {
    const std::string text = report.Text();
    const std::string title = text.substr(0, text.find('\n'));
    OpenOutput(arguments, "--html")
        .Write(Page(title, report.Charts() + "<h2>Figures</h2>\n<pre>" +
                               Html(text.substr(title.size())) + "</pre>\n"));
  }
  if (!arguments.Has("--json")) {
    Print(report.Text());
    return 0;
  }
  JsonWriter json;
  report.AddTo(json.BeginObject());
  Print(json.EndObject().text() + "\n");
  return 0;
}

}  // namespace editq

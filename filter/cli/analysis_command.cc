#include "filter/cli/analysis_command.h"

#include "filter/engine/table_loader.h"

namespace editq {

DataTable LoadForAnalysis(const Arguments& arguments, const std::vector<std::string>& paths) {
  Config config = arguments.config.Load();
  config.input.for_analysis = true;
  config.input.drop_failed = !arguments.Has("--keep-failed");
  return LoadTable(paths, config);
}

int Present(const Arguments& arguments, const Report& report) {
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

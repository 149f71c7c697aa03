#include "filter/cli/analysis_command.h"

#include "filter/engine/sources/table_loader.h"
#include "filter/errors.h"
#include "filter/report/html/page.h"
#include "filter/text/text.h"

namespace editq {
namespace {

// For a page, which must stay small enough to open: long tables and long lists are cut short.
std::string Abridged(std::string_view text) {
  constexpr std::size_t kMostLinesInARow = 250;
  constexpr std::size_t kLongestLine = 2000;
  std::string kept;
  std::size_t in_a_row = 0;
  while (!text.empty()) {
    const std::string_view line = text.substr(0, text.find('\n'));
    text.remove_prefix(std::min(line.size() + 1, text.size()));
    in_a_row = line.empty() ? 0 : in_a_row + 1;
    if (in_a_row <= kMostLinesInARow) {
      const std::size_t cut =
          line.size() > kLongestLine ? line.rfind(' ', kLongestLine) : std::string_view::npos;
      kept.append(line.substr(0, cut)).append(cut == std::string_view::npos ? "\n" : " and more\n");
    } else if (text.empty() || text[0] == '\n') {
      kept += "  and " + Counted(in_a_row - kMostLinesInARow, "more line") +
              ", which the command prints\n";
    }
  }
  return kept;
}

std::string PageOf(const Report& report) {
  const std::string text = report.Text();
  const std::string title = text.substr(0, text.find('\n'));
  return Page(title, report.Charts() + "<h2>Figures</h2>\n<pre>" +
                         Html(Abridged(std::string_view(text).substr(title.size()))) + "</pre>\n");
}

std::string JsonOf(const Report& report) {
  JsonWriter json;
  report.AddTo(json.BeginObject());
  return json.EndObject().text();
}

}  // namespace

DataTable LoadForAnalysis(const Arguments& arguments, const std::vector<std::string>& paths) {
  Config config = arguments.config.Load();
  config.input.for_analysis = true;
  config.input.drop_failed = !arguments.Has("--keep-failed");
  if (arguments.host == nullptr || paths.empty() || !arguments.host->tables.contains(paths[0]))
    return LoadTable(paths, config);
  DataTable table = arguments.host->tables[paths[0]];
  ChannelDirectory directory;
  for (DataTable::Column& column : table.columns) {
    const ChannelId id = directory.Reserve(column.name);
    column.SetPlan(config.channels.PlanFor(directory, id));
  }
  return table;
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
  if (arguments.Has("--html")) OpenOutput(arguments, "--html").Write(PageOf(report));
  if (AnalysisHost* host = arguments.host) {
    host->text = report.Text();
    host->json = JsonOf(report);
    host->page = PageOf(report);
  } else {
    Print(arguments.Has("--json") ? JsonOf(report) + "\n" : report.Text());
  }
  return 0;
}

}  // namespace editq

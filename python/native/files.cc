// Reading the program's inputs, and its report and audit of a frame.
#include "filter/analysis/data_table.h"
#include "filter/engine/drivers/audit_run.h"
#include "filter/engine/drivers/report_run.h"
#include "filter/engine/sources/file_feed.h"
#include "filter/errors.h"
#include "filter/library/embedding.h"
#include "python/native/bindings.h"

namespace editq {
namespace {

py::tuple ReadFiles(const std::string& file, const std::string& toml,
                    const std::vector<std::string>& paths) {
  DataTable table;
  std::vector<std::string> units;
  std::string zone;
  Unlocked([&] {
    const Config config = EmbeddedSource(file, toml).Load();
    ChannelDirectory directory(config.max_channels);
    RejectLog log;
    FileFeed feed(paths, config.input, directory, log);
    DataTableBuilder builder(directory);
    for (Step step; !step.end;) {
      step = feed.Next();
      if (!step.batch) continue;
      builder.Add(*step.batch);
      zone = step.batch->layout->zone;
    }
    table = builder.Finish();
    if (table.times.empty()) throw InputError("nothing readable in the input");
    if (config.strict && log.has_bad_lines())
      throw InputError("there are bad lines, and strict is on");
    for (ChannelId id = 0; id < table.columns.size(); ++id) units.emplace_back(directory.Unit(id));
  });
  py::list columns;
  for (std::size_t i = 0; i < table.columns.size(); ++i) {
    const std::vector<double> values = table.EveryRowOf(table.columns[i]);
    columns.append(py::make_tuple(AsText(table.columns[i].name), AsText(units[i]),
                                  AsBytes(values.data(), values.size() * sizeof(double))));
  }
  return py::make_tuple(AsBytes(table.times.data(), table.times.size() * sizeof(Nanoseconds)), zone,
                        columns);
}

// Gives a frame to a ReportRun or an AuditRun, and that to `finish`.
template <typename Run>
void RunOnFrame(const std::string& file, const std::string& toml, py::handle source,
                const std::function<void(Run&)>& finish) {
  const Frame frame(source);
  Unlocked([&] {
    const Config config = EmbeddedConfig(file, toml);
    ChannelDirectory directory(config.max_channels);
    std::vector<ChannelId> ids;
    for (const Frame::Column& column : frame.columns)
      ids.push_back(AddEmbeddedChannel(directory, column.name, column.unit, column.standard_name));
    Run run(config, directory);
    frame.ForEachStrip([&](std::size_t first, std::size_t width, auto times, auto values) {
      ForEachBatch(std::span(ids).subspan(first, width), times, values,
                   [&run](BatchPtr batch) { run.Add(std::move(batch)); });
    });
    finish(run);
  });
}

py::str DrawReport(const std::string& file, const std::string& toml, py::handle source,
                   const std::string& title) {
  std::string page;
  RunOnFrame<ReportRun>(file, toml, source,
                        [&](ReportRun& run) { page = run.Finish(title, RejectLog()); });
  return AsText(page);
}

py::list AuditFrame(const std::string& file, const std::string& toml, py::handle source) {
  std::vector<AuditFinding> findings;
  RunOnFrame<AuditRun>(file, toml, source, [&](AuditRun& run) { findings = run.Finish(); });
  py::list list;
  for (const AuditFinding& f : findings) {
    list.append(py::make_tuple(AsText(f.channel), f.start, f.end,
                               kLogActionNames[static_cast<std::size_t>(f.action)], f.value,
                               AsText(f.evidence)));
  }
  return list;
}

}  // namespace

void BindFiles(py::module_& module) {
  module.def("read", ReadFiles);
  module.def("report", DrawReport);
  module.def("audit", AuditFrame);
}

}  // namespace editq

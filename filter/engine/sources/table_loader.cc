#include "filter/engine/sources/table_loader.h"

#include <algorithm>
#include <set>

#include "filter/engine/sources/file_feed.h"
#include "filter/errors.h"
#include "filter/text/text.h"

namespace editq {
namespace {

void AddTimeColumn(DataTable& table, const std::string& name) {
  if (std::ranges::count(table.columns, name, &DataTable::Column::name) > 0) return;
  DataTable::Column column{name, {}, {}, true};
  for (const Nanoseconds time : table.times) {
    column.rows.push_back(static_cast<std::uint32_t>(column.rows.size()));
    column.values.push_back(
        static_cast<double>((static_cast<long double>(time) - table.times[0]) / kSecond));
  }
  table.columns.push_back(std::move(column));
}

}  // namespace

DataTable LoadTable(const std::vector<std::string>& paths, Config& config) {
  ChannelDirectory directory(config.max_channels);
  RejectLog log;
  FileFeed feed(paths, config.input, directory, log, {config.rejects_path});
  log.Open(config.rejects_path, File::Mode::kReplace);
  DataTableBuilder builder(directory);
  for (Step step; !step.end;) {
    step = feed.Next();
    if (step.batch) builder.Add(*step.batch);
  }
  DataTable table = builder.Finish();
  if (table.times.empty()) throw InputError("nothing readable: the input has no rows of data");
  if (config.strict && log.has_bad_lines())
    throw InputError("there are bad lines, and --strict is on");

  const TableSpec* spec = feed.reader().table();
  std::set<std::string_view> auxiliary;
  for (std::size_t i = 0; spec != nullptr && i < spec->columns.size(); ++i) {
    if (spec->columns[i].auxiliary) auxiliary.insert(spec->columns[i].name);
  }
  for (ChannelId id = 0; id < table.columns.size(); ++id) {
    DataTable::Column& column = table.columns[id];
    column.SetPlan(config.channels.PlanFor(directory, id));
    column.auxiliary = auxiliary.contains(directory.Field(id));
  }
  bool timed = spec == nullptr;
  for (std::size_t i = 0; spec != nullptr && i < spec->columns.size() && !timed; ++i) {
    timed = spec->columns[i].role == ColumnRole::kTime;
    if (timed) AddTimeColumn(table, spec->columns[i].name);
  }
  if (timed) AddTimeColumn(table, "time");
  return table;
}

}  // namespace editq

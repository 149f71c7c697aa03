// The five analyses, run by the program's own commands.
#include <numeric>

#include "filter/cli/analysis_command.h"
#include "filter/errors.h"
#include "python/native/bindings.h"

namespace editq {
namespace {

Command AnalysisCalled(std::string_view name) {
  for (const auto make : {FitCommand, EsdCommand, RegressCommand, LeverageCommand, TankCommand}) {
    if (Command command = make(); command.name == name) return command;
  }
  throw py::value_error("there is no such analysis");
}

// Each option's flag, and how its value is written; that is empty for a switch.
std::map<std::string_view, std::string_view> FlagsOf(std::string_view name) {
  std::map<std::string_view, std::string_view> flags;
  for (const Option& option : AnalysisCalled(name).options)
    flags[option.long_flag()] = option.value;
  return flags;
}

DataTable TableFrom(py::handle columns) {
  DataTable table;
  for (const py::handle item : columns) {
    const auto [name, array, auxiliary] = item.cast<std::tuple<std::string, py::object, bool>>();
    const Borrowed<const double> values(array);
    std::vector<std::uint32_t> rows(values.span().size());
    std::iota(rows.begin(), rows.end(), 0);
    table.times.resize(std::max(table.times.size(), rows.size()));
    table.columns.push_back(
        {name, {values.span().begin(), values.span().end()}, std::move(rows), auxiliary});
  }
  return table;
}

py::tuple Analyse(std::string_view name, const std::vector<std::string>& files,
                  const py::dict& tables,
                  const std::vector<std::pair<std::string, std::string>>& words) {
  const Command command = AnalysisCalled(name);
  AnalysisHost host;
  for (const auto& [file, columns] : tables)
    host.tables[file.cast<std::string>()] = TableFrom(columns);
  Unlocked([&] {
    Arguments arguments;
    arguments.files = files;
    arguments.host = &host;
    for (const Option& option : command.options) {
      for (const auto& [flag, word] : words) {
        if (flag == option.long_flag()) arguments.Add(option, word);
      }
    }
    GuardInputs(command, arguments);
    command.run(arguments);
  });
  return py::make_tuple(AsText(host.text), AsText(host.json), AsText(host.page));
}

}  // namespace

void BindAnalyses(py::module_& module) {
  module.def("flags_of", FlagsOf);
  module.def("analyse", Analyse);
}

}  // namespace editq

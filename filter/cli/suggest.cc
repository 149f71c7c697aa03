#include "filter/cli/command.h"
#include "filter/config/qartod_import.h"
#include "filter/config/toml_file.h"
#include "filter/engine/sources/table_loader.h"
#include "filter/errors.h"
#include "filter/io/file.h"
#include "filter/io/log.h"
#include "filter/report/suggested_groups.h"
#include "filter/report/suggestion.h"
#include "filter/text/text.h"

namespace editq {
namespace {

std::string FromQartod(const std::string& path) {
  const Conversion conversion =
      ConvertQartod(DecodeDocument(ReadWholeFile(path, kLargestDocument)), path);
  for (const std::string& what : conversion.left_behind) Say("not carried over: " + what);
  // Limits that ioos_qc takes but editq refuses should show now, not at the first run.
  ConfigSource{}.Build(ParseToml(conversion.toml, path + " as converted"));
  return conversion.toml;
}

std::string FromData(const Arguments& arguments) {
  Config config = arguments.config.Load();
  // The default sentinel is left in, to be found like any other.
  Value none;
  none.kind = Value::Kind::kList;
  none.key = "missing";
  config.channels.Add({ChannelRules::Rank::kDefaults, "*", "", {none}});
  const DataTable table = LoadTable(arguments.files, config);
  std::string text =
      "# Suggested by editq from the data. The limits fit the period that it covers, so they only\n"
      "# make samples suspect. Add a range where you know a sensor's rated one.\n";
  for (const DataTable::Column& column : table.columns) {
    if (!column.auxiliary && column.plan)
      text += SuggestedTable(column.name, column.plan->options,
                             ProfileOf(column.plan, table.TimesOf(column), column.values));
  }
  return text + SuggestedComparisons(table);
}

int RunSuggest(const Arguments& arguments) {
  if (arguments.Has("--from-qartod") && !arguments.files.empty())
    throw UsageError("give either data or --from-qartod, not both");
  const std::string text = arguments.Has("--from-qartod")
                               ? FromQartod(arguments.Text("--from-qartod"))
                               : FromData(arguments);
  OpenOutput(arguments).Write(text);
  return 0;
}

}  // namespace

Command SuggestCommand() {
  return {"suggest",
          "Print a commented configuration, from data or from an ioos_qc one",
          Command::Files::kAny,
          "The data (stdin)",
          Options{{"--from-qartod", "FILE", "Convert an ioos_qc configuration, in YAML or JSON"},
                  {"-o,--output", "FILE", "Write to FILE (stdout)"}} +
              InputFlags(),
          {"editq suggest river.csv -o river.toml", "editq suggest --from-qartod qc.yaml"},
          RunSuggest};
}

}  // namespace editq

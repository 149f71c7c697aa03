#include "filter/cli/command.h"

namespace editq {

Options InputFlags() {
  return {
      {"-c,--config", "CONFIG", "A TOML configuration; the command line overrides it"},
      {"--from", "FORMAT", "table, records, jsonl, influx or proto (detected)", "input.format"},
      {"--time", "COLUMN", "The column of the time, or several: DATE,CLOCK (detected)",
       "input.time"},
      {"--columns", "A,B", "The columns to check (all that hold measurements)", "input.columns"},
      {"--key", "A,B", "The columns that name a row's channel or station, or none", "input.key"},
      {"--names", "A,B", "Column names, in place of any header", "input.names"},
      {"--skip", "N", "Pass over the first N lines, a preamble (detected)", "input.skip"},
      {"--timezone", "ZONE", "The zone of times that state none: Europe/Berlin, -08:00 (UTC)",
       "input.timezone"},
      {"--date-order", "ORDER", "mdy, dmy or ymd, for dates like 01/02/24", "input.date_order"},
      {"--time-unit", "UNIT", "ns, us, ms, s, min, h or d, for times that are numbers",
       "input.time_unit"},
      {"--stamp", "HOW", "Give rows with no time one: arrival, or row (1 s apart)", "input.stamp"},
      {"--separator", "CHAR", "One of , ; | tab space (detected)", "input.separator"},
      {"--decimal", "CHAR", "The decimal mark, . or , (detected)", "input.decimal"},
      {"--missing", "[CHANNEL=]VALUE", "A value that means missing, besides -9999",
       "defaults.missing"},
      {"--rejects", "FILE", "Copy lines that can't be read to FILE", "output.rejects"},
      {"--strict", "", "Exit with status 1 if any line was bad", "run.strict"},
      {"--quiet", "", "Write only warnings and errors to stderr"},
      {"--log-levels", "", "Start each line on stderr with I!, W! or E!, for Telegraf"},
  };
}

Options CheckFlags() {
  return {
      {"--range", "[CHANNEL=]LOW:HIGH", "Fail values outside; either end may be left out",
       "defaults.range"},
      {"--suspect-range", "[CHANNEL=]LOW:HIGH", "Mark values outside as suspect",
       "defaults.suspect_range"},
      {"--rate", "[CHANNEL=]PER_SECOND", "Mark faster changes as suspect", "defaults.rate"},
      {"--flat", "[CHANNEL=]DURATION", "Mark a value that stays equal so long as suspect",
       "defaults.flat"},
      {"--circular", "CHANNEL", "The channel is a direction, in degrees", "defaults.circular"},
      {"--kind", "[CHANNEL=]KIND",
       "level, amount, total, direction, switching, flickering or state (learned)",
       "defaults.kind"},
      {"--quantity", "[CHANNEL=]NAME", "An entry of the catalogue, or none (by the name)",
       "defaults.quantity"},
      {"--unit", "[CHANNEL=]UNIT", "Its unit (by the header or the name)", "defaults.unit"},
      {"--no-auto", "", "Infer nothing: run only the spike test, ESD and the limits that are set",
       "defaults.auto"},
      {"--no-spike", "CHANNEL", "Leave out the spike test and ESD there", "defaults.spike"},
      {"--hindsight", "[CHANNEL=]N", "Samples that a check may hold while in doubt (4000)",
       "defaults.hindsight"},
      {"--field-log", "FILE", "A table of visits, known faults, false alarms and corrections",
       "run.field_log"},
      {"--method", "[CHANNEL=]METHOD", "The spike test: robust or classic (robust)",
       "defaults.method"},
      {"--window", "[CHANNEL=]N", "Samples in the sliding window (31)", "defaults.window"},
      {"--limit", "[CHANNEL=]SIGMAS", "The rejection limit; lower finds more (3)",
       "defaults.limit"},
      {"--look-ahead", "[CHANNEL=]N", "Later samples a verdict waits for (half the window)",
       "defaults.look_ahead"},
      {"--max-gap", "[CHANNEL=]DURATION", "No fit spans a longer gap (10 usual intervals)",
       "defaults.max_gap"},
      {"--resolution", "[CHANNEL=]STEP", "The sensor's smallest step (learned)",
       "defaults.resolution"},
  };
}

Options StreamFlags() {
  return InputFlags() + CheckFlags() +
         Options{
             {"-o,--output", "FILE", "Write to FILE (stdout)", "output.path"},
             {"--to", "FORMAT", "table, records, jsonl, influx or proto (the input's)",
              "output.format"},
             {"--events", "FILE",
              "Write each lasting fault as a JSON line, or to FILE.csv as a field log",
              "output.events"},
             {"--repeats", "FILE", "List the rows that are skipped as repeats, as JSON lines",
              "output.repeats"},
             {"--uncertainty", "", "Add each replacement's standard error to a table",
              "output.uncertainty"},
             {"--fitted", "", "Add the fitted value and the residual", "output.fitted"},
             {"--each-check", "", "Add each check's own flag", "output.each_check"},
             {"--analysis-output", "FILE", "Where the configuration's analyses write",
              "output.analysis_path"},
             {"--provisional", "", "Write each sample at once, and again if its verdict changes",
              "output.provisional"},
             {"--max-delay", "DURATION", "On a live feed, hold no sample longer: 500ms",
              "run.max_delay"},
             {"--state", "DIR", "Keep windows and held samples across restarts; output is appended",
              "run.state"},
             {"--threads", "N", "Threads to use; the output is the same (1)", "run.threads"},
         };
}

Options AnalysisFlags() {
  return Options{{"--json", "", "Print one JSON object"},
                 {"-o,--html", "PAGE.html", "Also write a page with plots"},
                 {"--keep-failed", "", "Use samples that `editq filter` flagged 4"}} +
         InputFlags();
}

}  // namespace editq

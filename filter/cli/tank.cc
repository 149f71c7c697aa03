#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "filter/cli/analysis_command.h"
#include "filter/config/calibration_file.h"
#include "filter/config/toml_file.h"
#include "filter/errors.h"
#include "filter/io/file.h"
#include "filter/io/log.h"
#include "filter/report/tank_report.h"

namespace editq {
namespace {

std::optional<int> Decimals(const Arguments& arguments, std::string_view flag) {
  if (!arguments.Has(flag)) return std::nullopt;
  return static_cast<int>(arguments.Count(flag, 0, 0, 15));
}

TankRun ConvertRaw(const DataTable& table, const Arguments& arguments) {
  std::vector<RawTankRow> rows(table.times.size());
  for (std::size_t i = 0; i < rows.size(); ++i) {
    rows[i].sequence = static_cast<double>(i + 1);
    rows[i].standard_value = arguments.Number("--standard-value", 1);
  }
  const auto fill = [&](const std::string& name, double RawTankRow::*field) {
    const std::vector<double> values = table.EveryRowOf(table.Find(name, "--reading"));
    for (std::size_t i = 0; i < rows.size(); ++i) {
      if (std::isnan(values[i])) {
        throw DataError(fmt::format(
            "row {} has no {}, and raw rows can't be left out: later volumes build on them", i + 1,
            name));
      }
      rows[i].*field = values[i];
    }
  };
  fill(arguments.analysis.reading, &RawTankRow::reading);
  for (const auto& [name, field] : {std::pair{"increment", &RawTankRow::increment},
                                    {"seq", &RawTankRow::sequence},
                                    {"sequence", &RawTankRow::sequence},
                                    {"dm", &RawTankRow::dm},
                                    {"dt", &RawTankRow::dt},
                                    {"sv", &RawTankRow::standard_value}}) {
    if (table.Has(name)) fill(name, field);
  }
  return ConvertRawRun(std::move(rows), {Decimals(arguments, "--reading-decimals"),
                                         Decimals(arguments, "--volume-decimals")});
}

VolumeReport VolumesFrom(const std::vector<TankLine>& lines, const Arguments& arguments) {
  std::vector<double> readings;
  for (const Value& at : arguments.All("--at"))
    std::ranges::copy(at.Numbers(), std::back_inserter(readings));
  const double confidence = arguments.Number("--confidence", 0.95);
  if (!(confidence > 0 && confidence < 1))
    arguments.All("--confidence").back().Refuse("between 0 and 1");
  return {TankGauge(lines, confidence), confidence, readings};
}

int Outcome(const VolumeReport& volumes) {
  if (!volumes.answered())
    Say("a reading lies outside every section, where the calibration gives no volume");
  return volumes.answered() ? 0 : 1;
}

TankReport Calibrate(const Arguments& arguments) {
  TankOptions options = arguments.analysis.tank;
  options.published_f = arguments.Has("--published-f");
  options.slope_alpha = arguments.Number("--alpha", options.slope_alpha);
  try {
    Validate(options);
  } catch (const DataError& error) {
    throw UsageError(error.what());
  }
  std::vector<NamedRun> runs;
  double factor = arguments.Number("--instrument-factor", kNoValue);
  for (const std::string& path :
       arguments.files.empty() ? std::vector<std::string>{"-"} : arguments.files) {
    const DataTable table = LoadForAnalysis(arguments, {path});
    const std::string& volume = arguments.analysis.volume;
    if (table.Has("increment") && !table.Has(volume)) {
      runs.push_back({path, ConvertRaw(table, arguments)});
    } else {
      runs.push_back(NamedRun::From(
          path, table.Select({table.Find(arguments.analysis.reading, "--reading").name, volume},
                             "--volume")));
    }
    if (std::isnan(factor) && table.Has("if")) factor = table.EveryRowOf(table.Find("if", ""))[0];
  }
  TankReport report(std::move(runs), options);
  if (!std::isnan(factor))
    report.AddReplacement(factor, Decimals(arguments, "--replacement-decimals"));
  if (arguments.Has("--samplings")) report.ShowSamplings();
  return report;
}

int RunTank(const Arguments& arguments) {
  if (arguments.Has("--calibration")) {
    if (!arguments.files.empty() || !arguments.Has("--at"))
      throw UsageError("--calibration goes with --at READING, and with no runs");
    const VolumeReport volumes =
        VolumesFrom(ReadCalibration(ReadTomlFile(arguments.Text("--calibration"))), arguments);
    Present(arguments, volumes);
    return Outcome(volumes);
  }
  TankReport report = Calibrate(arguments);
  const std::vector<TankLine> lines = report.Calibration();
  const VolumeReport volumes = VolumesFrom(lines, arguments);
  if (arguments.Has("--at")) report.AddVolumes(volumes);
  Present(arguments, report);
  if (arguments.Has("--save")) {
    if (lines.empty())
      throw DataError("the runs' slopes differ, so there is no calibration to save");
    ReplaceFile(arguments.Text("--save"), CalibrationText(lines));
    Inform(fmt::format("saved {} of {} sections to {}", lines.size(),
                       std::max<std::size_t>(arguments.analysis.tank.sections.size(), 1),
                       arguments.Text("--save")));
  }
  return Outcome(volumes);
}

}  // namespace

Command TankCommand() {
  return {
      "tank",
      "Calibrate a tank from cumulative data (CUDS), or give volumes by a calibration",
      Command::Files::kAny,
      "A file for each run: reading,volume, or sequence,reading,increment,dm,dt",
      Options{{"--section", "LOW:HIGH",
               "A range of readings with a line of its own; may be repeated", "analysis.sections"},
              {"--save", "FILE", "Save the calibration"},
              {"--at", "READING", "Give the volume there, with its uncertainty; may be repeated"},
              {"--calibration", "FILE", "Use a saved calibration instead of runs"},
              {"--confidence", "C", "Of a volume's interval (0.95)"},
              {"--reading", "COLUMN", "The column of readings (reading)", "analysis.reading"},
              {"--volume", "COLUMN", "The column of volumes (volume)", "analysis.volume"},
              {"--suspect", "RATIO", "The contribution that makes an increment suspect (2.3)",
               "analysis.suspect"},
              {"--maverick", "RATIO", "The contribution that makes it a maverick (3.5)",
               "analysis.maverick"},
              {"--stride", "N", "Use every Nth point, up to 4 (1)", "analysis.stride"},
              {"--start", "N", "Begin with the Nth point of each section (1)", "analysis.start"},
              {"--samplings", "", "Show all ten strides and starts"},
              {"--alpha", "A", "The level of the test of slopes (0.1)"},
              {"--published-f", "", "Decide by the report's F ratio, which rejects too often"},
              {"--standard-value", "SV", "Volume per unit of raw increment (1)"},
              {"--instrument-factor", "IF",
               "Calibrate a replacement instrument, which reads reading / IF"},
              {"--reading-decimals", "N", "Round converted readings"},
              {"--volume-decimals", "N", "Round converted volumes"},
              {"--replacement-decimals", "N", "Round the replacement instrument's readings"}} +
          AnalysisFlags(),
      {"editq tank run1.csv run2.csv --section 5:40 --section 45:150 --save tank.toml",
       "editq tank --calibration tank.toml --at 120.5"},
      RunTank};
}

}  // namespace editq

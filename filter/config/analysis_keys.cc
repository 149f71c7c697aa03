#include "filter/config/analysis_keys.h"

#include <algorithm>
#include <cmath>
#include <filesystem>
#include <set>

#include "filter/config/calibration_file.h"
#include "filter/config/toml_file.h"
#include "filter/errors.h"

namespace editq {
namespace {

using O = AnalysisOptions;
using V = const Value&;

constexpr std::size_t kMostRows = 10'000'000;

Nanoseconds Duration(V value) { return std::llround(value.Seconds() * kSecond); }

// A number is a count of rows, and text a duration.
std::int64_t Extent(V value) {
  if (value.kind == Value::Kind::kNumber)
    return static_cast<std::int64_t>(value.Count(1, kMostRows));
  if (Duration(value) <= 0) value.Refuse("above 0");
  return Duration(value);
}

double Positive(V value) {
  if (!(value.Number() > 0)) value.Refuse("above 0");
  return value.Number();
}

void AddSections(O& options, V value) {
  for (V section : value.Items())
    options.tank.sections.push_back({section.Range().low, section.Range().high});
}

void AddPredictors(O& options, V value) {
  for (const std::string& name : value.Texts()) options.x.push_back(name);
}

void Require(bool holds, V table, const std::string& rule) {
  if (!holds) throw UsageError(table.place + ": " + rule);
}

}  // namespace

const Keys<AnalysisOptions>& AnalysisKeys() {
  static const Keys<O> kKeys{
      {"name", [](O& o, V v) { o.name = v.Text(); }},
      {"kind", [](O& o, V v) { o.kind = v.Choice<AnalysisKind>(kAnalysisNames); }},
      {"window",
       [](O& o, V v) {
         o.window.length = Extent(v);
         o.window.timed = v.kind != Value::Kind::kNumber;
       }},
      {"step", [](O& o, V v) { o.window.step = Extent(v); }},
      {"tolerance", [](O& o, V v) { o.window.tolerance = Duration(v); }},
      {"max_rows", [](O& o, V v) { o.window.max_rows = v.Count(1, kMostRows); }},
      {"x", AddPredictors},
      {"y", [](O& o, V v) { o.y = v.Text(); }},
      {"degree", [](O& o, V v) { o.regression.degree = v.Count(1, 30); }},
      {"intercept", [](O& o, V v) { o.regression.intercept = v.Boolean(); }},
      {"screen", [](O& o, V v) { o.regression.screen = v.Boolean(); }},
      {"depth", [](O& o, V v) { o.leverage.depth = v.Count(); }},
      {"cutoff", [](O& o, V v) { o.leverage.cutoff = Positive(v); }},
      {"reading", [](O& o, V v) { o.reading = v.Text(); }},
      {"volume", [](O& o, V v) { o.volume = v.Text(); }},
      {"sections", AddSections},
      {"suspect", [](O& o, V v) { o.tank.suspect = Positive(v); }},
      {"maverick", [](O& o, V v) { o.tank.maverick = Positive(v); }},
      {"stride", [](O& o, V v) { o.tank.stride = v.Count(1, 4); }},
      {"start", [](O& o, V v) { o.tank.start = v.Count(1, 4); }},
  };
  return kKeys;
}

AnalysisOptions ReadAnalysis(const Value& table) {
  AnalysisOptions options;
  AnalysisKeys().SetAll(options, table);
  const auto member = [&](std::string_view key) {
    return std::ranges::find(table.items, key, &Value::key);
  };
  Require(member("kind") != table.items.end(), table,
          "an analysis needs a kind: regress, leverage or tank");
  Require(options.window.length > 0, table,
          "an analysis needs a window: a number of rows, or a duration such as \"1h\"");
  Require(options.kind == AnalysisKind::kTank || !options.x.empty(), table,
          "this analysis needs x, a list of channels");
  Require(options.kind != AnalysisKind::kRegress || !options.y.empty(), table,
          "a regression needs y, a channel");
  const std::vector<std::string> channels = options.Channels();
  Require(std::set(channels.begin(), channels.end()).size() == channels.size(), table,
          "an analysis can't use a channel twice");
  if (options.kind == AnalysisKind::kTank) {
    try {
      Validate(options.tank);
    } catch (const DataError& error) {
      Require(false, table, error.what());
    }
  }
  WindowOptions& window = options.window;
  if (window.step == 0) {
    window.step = window.length;
  } else if ((member("step")->kind != Value::Kind::kNumber) != window.timed ||
             window.step > window.length ||
             (window.timed && window.length / window.step > 100'000)) {
    member("step")->Refuse(
        "in the window's terms, rows or time, and from the window down to a 100,000th of it");
  }
  if (options.name.empty()) options.name = kAnalysisNames[static_cast<std::size_t>(options.kind)];
  return options;
}

VolumeOptions ReadVolume(const Value& table, const std::string& folder) {
  struct Draft {
    VolumeOptions options;
    std::string path;
  };
  static const Keys<Draft> kKeys{{"level", [](Draft& d, V v) { d.options.level = v.Text(); }},
                                 {"name", [](Draft& d, V v) { d.options.name = v.Text(); }},
                                 {"calibration", [](Draft& d, V v) { d.path = v.Text(); }}};
  Draft draft;
  kKeys.SetAll(draft, table);
  Require(!draft.options.level.empty() && !draft.path.empty(), table,
          "a volume needs level, a channel, and calibration, a file");
  if (draft.options.name.empty()) draft.options.name = draft.options.level + "_volume";
  draft.options.calibration =
      ReadCalibration(ReadTomlFile(std::filesystem::path(folder) / draft.path));
  return draft.options;
}

}  // namespace editq

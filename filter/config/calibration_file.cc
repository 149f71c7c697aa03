#include "filter/config/calibration_file.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "filter/errors.h"
#include "filter/text/number.h"

namespace editq {
namespace {

constexpr std::string_view kFormatName = "editq-calibration";
constexpr std::string_view kFreedom = "degrees_of_freedom";

std::array<std::pair<std::string_view, double*>, 10> NumbersOf(TankLine& line) {
  return {{{"first_reading", &line.first.reading},
           {"first_volume", &line.first.volume},
           {"last_reading", &line.last.reading},
           {"last_volume", &line.last.volume},
           {"alpha", &line.alpha},
           {"beta", &line.beta},
           {"residual_variance", &line.residual_variance},
           {"alpha_variance", &line.alpha_variance},
           {"beta_variance", &line.beta_variance},
           {"covariance", &line.covariance}}};
}

const Value& Member(const Value& table, std::string_view key) {
  const auto found = std::ranges::find(table.Members(), key, &Value::key);
  if (found != table.Members().end()) return *found;
  throw UsageError(fmt::format("{}: this is no whole calibration: it lacks {}", table.place, key));
}

}  // namespace

std::string CalibrationText(const std::vector<TankLine>& lines) {
  std::string text = fmt::format(
      "# volume = alpha + beta * reading, between a section's first and last readings.\n"
      "format = \"{}\"\nversion = {}\nsection_count = {}\n",
      kFormatName, kCalibrationVersion, lines.size());
  for (TankLine line : lines) {
    text += "\n[[section]]\n";
    for (const auto& [key, number] : NumbersOf(line))
      text += fmt::format("{} = {}\n", key, NumberText(*number));
    text += fmt::format("{} = {}\n", kFreedom, line.degrees_of_freedom);
  }
  return text;
}

std::vector<TankLine> ReadCalibration(const Value& document) {
  if (const Value& format = Member(document, "format"); format.Text() != kFormatName)
    format.Refuse(kFormatName);
  if (const Value& version = Member(document, "version"); version.Count(1) > kCalibrationVersion) {
    version.Refuse(fmt::format("at most {} for this editq", kCalibrationVersion));
  }
  std::vector<TankLine> lines;
  for (const Value& section : Member(document, "section").Items()) {
    TankLine line;
    for (const auto& [key, number] : NumbersOf(line)) {
      const Value& value = Member(section, key);
      *number = value.Number();
      if (!std::isfinite(*number)) value.Refuse("finite");
      if (key.ends_with("_variance") && *number < 0) value.Refuse("0 or more");
    }
    line.degrees_of_freedom = Member(section, kFreedom).Count(1);
    if (line.first.reading >= line.last.reading)
      Member(section, "last_reading").Refuse("above first_reading");
    for (const TankLine& other : lines) {
      if (std::max(line.first.reading, other.first.reading) >=
          std::min(line.last.reading, other.last.reading))
        continue;
      throw UsageError(section.place + ": this section overlaps an earlier one");
    }
    lines.push_back(line);
  }
  if (const Value& count = Member(document, "section_count"); count.Count(1) != lines.size()) {
    count.Refuse(
        fmt::format("the number of sections, {}: the file may be cut short", lines.size()));
  }
  return lines;
}

}  // namespace editq

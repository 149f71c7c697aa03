// Several runs together (the report's eqs. 12 to 23), and volumes from the result.
#include "editq/tank.h"

#include <algorithm>
#include <cmath>

#include "core/distributions.h"
#include "core/tank_section.h"

namespace editq {
namespace {

constexpr std::size_t kLongestStride = 4;

std::string Named(TankSection section) {
  return (std::isinf(section.low) ? "" : Shown(section.low)) + ":" +
         (std::isinf(section.high) ? "" : Shown(section.high));
}

void ValidateRun(const TankRun& run, const std::string& name) {
  for (std::size_t i = 0; i < run.size(); ++i) {
    const std::string place = name + ", point " + std::to_string(i + 1) + ": ";
    if (!std::isfinite(run[i].reading) || !std::isfinite(run[i].volume))
      throw DataError(place + "a value is no number");
    if (i > 0 && run[i].reading <= run[i - 1].reading) {
      throw DataError(place + "the readings must rise, but " + Shown(run[i].reading) + " follows " +
                      Shown(run[i - 1].reading));
    }
  }
}

SectionResult FitEverySampling(const TankRun& run, TankSection section, const TankOptions& options,
                               const std::string& name) {
  SectionResult result;
  for (std::size_t stride = 1; stride <= kLongestStride; ++stride) {
    for (std::size_t start = 1; start <= stride; ++start) {
      result.samplings.push_back(FitSection(run, section, stride, start, options));
      if (stride == options.stride && start == options.start) result.fit = result.samplings.back();
    }
  }
  const std::string place = name + (options.sections.empty() ? "" : ", section " + Named(section));
  if (!result.fit.line)
    throw DataError(place + ": too few rows: a line and its variance need 3 points");
  if (result.fit.line->first.reading < 0) {
    throw DataError(place +
                    ": a reading is negative, but the variance grows with the reading from 0");
  }
  return result;
}

std::optional<Significance> FTest(double ratio, std::size_t freedom,
                                  std::size_t denominator_freedom) {
  if (!std::isfinite(ratio)) return std::nullopt;
  return Significance{
      ratio, freedom, denominator_freedom,
      FisherTail(ratio, static_cast<double>(freedom), static_cast<double>(denominator_freedom))};
}

SectionCalibration Pool(TankSection section, const std::vector<TankLine>& lines,
                        const TankOptions& options) {
  if (lines.size() == 1) return {section, std::nullopt, lines[0]};
  const std::size_t k = lines.size();
  const auto runs = static_cast<double>(k);
  TankPoint first;
  TankPoint last;
  std::size_t freedom = 0;
  double squares = 0;
  double logs = 0;
  double reciprocals = 0;
  double mean_slope = 0;
  for (const TankLine& line : lines) {
    const auto m = static_cast<double>(line.degrees_of_freedom);
    first = {first.reading + line.first.reading, first.volume + line.first.volume};
    last = {last.reading + line.last.reading, last.volume + line.last.volume};
    freedom += line.degrees_of_freedom;
    squares += m * line.residual_variance;
    logs += m * std::log(line.residual_variance);
    reciprocals += 1 / m;
    mean_slope += line.beta / runs;
  }
  first = {first.reading / runs, first.volume / runs};
  last = {last.reading / runs, last.volume / runs};
  double slope_variance = 0;
  for (const TankLine& line : lines)
    slope_variance += (line.beta - mean_slope) * (line.beta - mean_slope) / (runs - 1);

  RunComparison comparison;
  const auto total = static_cast<double>(freedom);
  comparison.pooled_variance = squares / total;
  const double chi_square = (total * std::log(comparison.pooled_variance) - logs) /
                            (1 + (reciprocals - 1 / total) / (3 * (runs - 1)));
  if (std::isfinite(chi_square)) {
    comparison.bartlett = {std::max(chi_square, 0.0), k - 1, 0,
                           ChiSquareTail(std::max(chi_square, 0.0), runs - 1)};
  }
  // Eq. 18 is k times too large, and each run has spent one degree of freedom on its slope.
  const double between = slope_variance * (last.reading - first.reading);
  comparison.f_published = FTest(between * runs / comparison.pooled_variance, k - 1, freedom);
  comparison.f_corrected = FTest(between / (squares / (total - runs)), k - 1, freedom - k);
  const std::optional<Significance>& decisive =
      options.published_f ? comparison.f_published : comparison.f_corrected;
  comparison.slopes_agree = decisive ? decisive->p_value > options.slope_alpha
                                     : std::sqrt(slope_variance) <= 1e-12 * std::abs(mean_slope);
  if (!comparison.slopes_agree) return {section, comparison, std::nullopt};
  return {section, comparison, LineThrough(first, last, comparison.pooled_variance, freedom, k)};
}

}  // namespace

void Validate(const TankOptions& options) {
  if (!(options.suspect > 0 && options.maverick > 0))
    throw DataError("the suspect and maverick limits must be above 0");
  if (!(options.slope_alpha > 0 && options.slope_alpha < 1))
    throw DataError("the level of the test of slopes must lie between 0 and 1");
  if (options.start < 1 || options.start > options.stride || options.stride > kLongestStride) {
    throw DataError("the stride must be from 1 to 4, and the start from 1 to the stride");
  }
  for (std::size_t i = 0; i < options.sections.size(); ++i) {
    const TankSection section = options.sections[i];
    if (!(section.low < section.high))
      throw DataError("the section " + Named(section) + " is empty");
    for (const TankSection other : std::span(options.sections).first(i)) {
      if (std::max(section.low, other.low) >= std::min(section.high, other.high)) continue;
      throw DataError("the sections " + Named(other) + " and " + Named(section) + " overlap");
    }
  }
}

TankResult CalibrateTank(std::span<const TankRun> runs, const TankOptions& options) {
  if (runs.empty()) throw DataError("there is no run");
  Validate(options);
  const std::vector<TankSection> sections =
      options.sections.empty() ? std::vector<TankSection>(1) : options.sections;
  TankResult result;
  std::vector<std::vector<TankLine>> lines(sections.size());
  for (const TankRun& run : runs) {
    const std::string name = "run " + std::to_string(result.runs.size() + 1);
    ValidateRun(run, name);
    std::vector<SectionResult>& fits = result.runs.emplace_back();
    for (std::size_t j = 0; j < sections.size(); ++j) {
      fits.push_back(FitEverySampling(run, sections[j], options, name));
      lines[j].push_back(*fits.back().fit.line);
    }
  }
  for (std::size_t j = 0; j < sections.size(); ++j)
    result.sections.push_back(Pool(sections[j], lines[j], options));
  return result;
}

TankGauge::TankGauge(std::vector<TankLine> lines, double confidence) : lines_(std::move(lines)) {
  if (!(confidence > 0 && confidence < 1))
    throw DataError("the confidence must lie between 0 and 1");
  for (const TankLine& line : lines_) {
    if (line.degrees_of_freedom == 0) throw DataError("a line has no degrees of freedom");
    t_values_.push_back(
        StudentUpperQuantile((1 - confidence) / 2, static_cast<double>(line.degrees_of_freedom)));
  }
}

std::optional<TankVolume> TankGauge::VolumeAt(double reading) const {
  for (std::size_t i = 0; i < lines_.size(); ++i) {
    const TankLine& line = lines_[i];
    if (!(reading >= line.first.reading && reading <= line.last.reading)) continue;
    const double variance =
        line.alpha_variance +
        reading * (2 * line.covariance + reading * line.beta_variance + line.residual_variance);
    const double error = std::sqrt(std::max(variance, 0.0));
    return TankVolume{line.alpha + line.beta * reading, error, t_values_[i] * error, i};
  }
  return std::nullopt;
}

}  // namespace editq

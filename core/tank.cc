// Follows the report: a run's conversion (eqs. 1 to 3), a section's fit (eqs. 4 to 11), and several
// runs together (eqs. 12 to 23).
#include "editq/tank.h"

#include <algorithm>
#include <cmath>
#include <sstream>

#include "core/distributions.h"
#include "core/least_squares.h"

namespace editq {
namespace {

constexpr std::size_t kLongestStride = 4;
constexpr std::size_t kFewestTankPoints = 3;

// A number for a message.
std::string Shown(double value) {
  std::ostringstream text;
  text.precision(10);
  text << value;
  return text.str();
}

std::string Named(TankSection section) {
  return (std::isinf(section.low) ? "" : Shown(section.low)) + ":" +
         (std::isinf(section.high) ? "" : Shown(section.high));
}

bool Falls(const TankRun& run) { return run.size() > 1 && run.back().reading < run[0].reading; }

void ValidateRun(const TankRun& run, const std::string& name) {
  const bool falls = Falls(run);
  for (std::size_t i = 0; i < run.size(); ++i) {
    const auto refuse = [&](const std::string& cause) {
      throw DataError(name + ", point " + std::to_string(i + 1) + ": " + cause);
    };
    if (!std::isfinite(run[i].reading) || !std::isfinite(run[i].volume))
      refuse("a value is no number");
    if (i > 0 && (run[i].reading - run[i - 1].reading) * (falls ? -1 : 1) <= 0) {
      refuse(std::string("the readings must ") + (falls ? "fall" : "rise") +
             " throughout the run, but " + Shown(run[i].reading) + " follows " +
             Shown(run[i - 1].reading));
    }
  }
}

// The line between two points, with the variances that it has as the mean of so many runs.
TankLine LineThrough(TankPoint first, TankPoint last, double residual_variance,
                     std::size_t degrees_of_freedom, std::size_t runs) {
  TankLine line{.first = first,
                .last = last,
                .residual_variance = residual_variance,
                .degrees_of_freedom = degrees_of_freedom};
  const double span = last.reading - first.reading;
  line.beta = (last.volume - first.volume) / span;
  line.alpha = first.volume - line.beta * first.reading;
  line.beta_variance = residual_variance / span / static_cast<double>(runs);
  line.covariance = 0 - first.reading * line.beta_variance;
  line.alpha_variance = first.reading * last.reading * line.beta_variance;
  if (!std::isfinite(line.alpha + line.alpha_variance))
    throw DataError("the readings or volumes are too large to work with");
  return line;
}

// Halves go up, even where binary arithmetic has left them a hair short.
double Rounded(double value, std::optional<int> decimals) {
  if (!decimals) return value;
  const double scale = std::pow(10.0, *decimals);
  return std::round(value * scale * (1 + 1e-15)) / scale;
}

void Fit(const TankRun& run, std::span<const std::size_t> points, const TankOptions& options,
         SectionFit& fit) {
  const TankPoint first = run[points.front()];
  const TankPoint last = run[points.back()];
  const double beta = (last.volume - first.volume) / (last.reading - first.reading);
  const double rounding = 1e-14 * (std::max(std::abs(first.volume), std::abs(last.volume)) +
                                   std::abs(beta) * last.reading);
  fit.increments.clear();
  double sum = 0;
  for (std::size_t k = 1; k < points.size(); ++k) {
    // The listing takes the sign across one point, whatever the stride. This uses the increment's.
    const double rise = run[points[k]].reading - run[points[k - 1]].reading;
    double miss = beta * rise - (run[points[k]].volume - run[points[k - 1]].volume);
    if (std::abs(miss) <= rounding) miss = 0;
    fit.increments.push_back(
        {points[k], miss * miss / rise, 0, miss > 0 ? 1 : (miss < 0 ? -1 : 0)});
    sum += fit.increments.back().contribution;
  }
  const double variance = sum / static_cast<double>(fit.increments.size());
  fit.line = LineThrough(first, last, variance, fit.increments.size(), 1);
  for (TankIncrement& increment : fit.increments) {
    increment.ratio = variance > 0 ? increment.contribution / variance : 0;
    if (increment.ratio >= options.suspect) increment.kind = IncrementKind::kSuspect;
    if (increment.ratio >= options.maverick) increment.kind = IncrementKind::kMaverick;
  }
}

// A curved tank loses end point after end point, and a fit for each would take the square of their
// number. So those of a long section are deleted by running sums, for as long as these keep their
// digits. `fit` is that of `points`; returns the points that are left.
std::span<const std::size_t> DeleteByRunningSums(const TankRun& run,
                                                 std::span<const std::size_t> points,
                                                 double maverick, SectionFit& fit) {
  constexpr std::size_t kShortSection = 200;
  constexpr Wide kTrustedShare = 1e-3L;
  const auto rise = [&](std::size_t k) -> Wide {
    return run[points[k + 1]].reading - run[points[k]].reading;
  };
  const auto miss = [&](std::size_t k) {
    return fit.increments[k].sign * std::sqrt(fit.increments[k].contribution * rise(k));
  };
  Wide rises = 0;
  Wide misses = 0;
  Wide contributions = 0;
  const auto add = [&](std::size_t k, Wide weight) {
    rises += weight * rise(k);
    misses += weight * miss(k);
    contributions += weight * fit.increments[k].contribution;
  };
  std::size_t first = 0;
  std::size_t count = fit.increments.size();
  for (std::size_t k = 0; k < count; ++k) add(k, 1);
  const Wide least_trusted = kTrustedShare * contributions;
  for (; count > kShortSection; --count) {
    const Wide turn = misses / rises;  // From the slope of these points to that of the fit.
    const Wide sum = contributions - turn * misses;
    const auto ratio = [&](std::size_t k) {
      const Wide own_miss = miss(k) - turn * rise(k);
      return own_miss * own_miss / rise(k) / sum * static_cast<Wide>(count);
    };
    const std::size_t last = first + count - 1;
    if (!(sum > least_trusted) || std::max(ratio(first), ratio(last)) < maverick) break;
    const bool at_front = ratio(first) >= ratio(last);
    fit.deleted.push_back(points[at_front ? first : last + 1]);
    add(at_front ? first++ : last, -1);
  }
  return points.subspan(first, count + 1);
}

// One sampling of one section of one run.
SectionFit FitSection(const TankRun& run, TankSection section, std::size_t stride,
                      std::size_t start, const TankOptions& options) {
  SectionFit fit;
  fit.stride = stride;
  fit.start = start;
  std::vector<std::size_t> sampled;
  const auto lowest =
      std::ranges::lower_bound(run, section.low, {}, &TankPoint::reading) - run.begin();
  for (std::size_t i = static_cast<std::size_t>(lowest) + start - 1;
       i < run.size() && run[i].reading <= section.high; i += stride) {
    sampled.push_back(i);
  }
  for (std::span<const std::size_t> points = sampled; points.size() >= kFewestTankPoints;) {
    Fit(run, points, options, fit);
    const TankIncrement& front = fit.increments.front();
    const TankIncrement& back = fit.increments.back();
    if (std::max(front.ratio, back.ratio) < options.maverick || points.size() == kFewestTankPoints)
      break;
    const std::size_t before = points.size();
    points = DeleteByRunningSums(run, points, options.maverick, fit);
    if (points.size() < before) continue;
    const bool at_front = front.ratio >= back.ratio;
    fit.deleted.push_back(at_front ? points.front() : points.back());
    points = points.subspan(at_front ? 1 : 0, points.size() - 1);
  }
  return fit;
}

// Makes a fit of a reversed run refer to the run itself, whose last index is `last`.
void TurnRound(SectionFit& fit, std::size_t last) {
  std::ranges::reverse(fit.increments);
  for (TankIncrement& increment : fit.increments) {
    increment.to = last - (increment.to - fit.stride);
    increment.sign = -increment.sign;
  }
  for (std::size_t& point : fit.deleted) point = last - point;
}

SectionResult FitEverySampling(const TankRun& run, TankSection section, const TankOptions& options,
                               const std::string& name) {
  const TankRun reversed = Falls(run) ? TankRun(run.rbegin(), run.rend()) : TankRun();
  SectionResult result;
  for (std::size_t stride = 1; stride <= kLongestStride; ++stride) {
    for (std::size_t start = 1; start <= stride; ++start) {
      result.samplings.push_back(
          FitSection(Falls(run) ? reversed : run, section, stride, start, options));
      if (Falls(run)) TurnRound(result.samplings.back(), run.size() - 1);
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

TankRun ConvertRawRun(std::vector<RawTankRow> rows, const TankRounding& rounding) {
  std::ranges::stable_sort(rows, {}, &RawTankRow::sequence);
  if (const auto twice = std::ranges::adjacent_find(rows, {}, &RawTankRow::sequence);
      twice != rows.end()) {
    throw DataError("the sequence number " + Shown(twice->sequence) + " comes twice");
  }
  TankRun run;
  double total = 0;
  for (const RawTankRow& row : rows) {
    if (!(row.dm > 0 && row.dt > 0 && row.standard_value > 0)) {
      throw DataError("at sequence number " + Shown(row.sequence) +
                      ", dm, dt and the standard value must be above 0");
    }
    total += row.increment;
    run.push_back({Rounded(row.reading * row.dm / row.dt, rounding.reading_decimals),
                   Rounded(row.standard_value * total / row.dt, rounding.volume_decimals)});
  }
  return run;
}

TankRun ForReplacementInstrument(TankRun run, double factor, std::optional<int> decimals) {
  if (!(factor > 0)) throw DataError("the instrument factor must be above 0");
  for (TankPoint& point : run) point.reading = Rounded(point.reading / factor, decimals);
  return run;
}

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

// One run's data: its conversion (the report's eqs. 1 to 3) and a section's fit (eqs. 4 to 11).
#include "core/tank_section.h"

#include <algorithm>
#include <cmath>
#include <sstream>

namespace editq {
namespace {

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

}  // namespace

std::string Shown(double value) {
  std::ostringstream text;
  text.precision(10);
  text << value;
  return text.str();
}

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
    const bool at_front = front.ratio >= back.ratio;
    fit.deleted.push_back(at_front ? points.front() : points.back());
    points = points.subspan(at_front ? 1 : 0, points.size() - 1);
  }
  return fit;
}

}  // namespace editq

// CUDS (Savannah River Plant): tank calibration from cumulative data.
//
// A tank is filled in measured increments, so each volume carries the errors of all before it and
// least squares doesn't apply. The best line through a section of constant cross-section joins its
// end points, and its variance comes from how the increments scatter about that slope.
#pragma once

#include <cstddef>
#include <limits>
#include <optional>
#include <span>
#include <vector>

#include "editq/data_error.h"

namespace editq {

struct TankPoint {
  double reading = 0;
  double volume = 0;
};
using TankRun = std::vector<TankPoint>;

struct RawTankRow {
  double sequence = 0;
  double reading = 0;
  double increment = 0;       // The weight or volume added since the row before.
  double dm = 1;              // The instrument's correction at its temperature.
  double dt = 1;              // The calibrating fluid's correction at its temperature.
  double standard_value = 1;  // Volume per unit of increment, at standard conditions.
};

struct TankRounding {
  std::optional<int> reading_decimals;
  std::optional<int> volume_decimals;
};

// In order of sequence: reading * dm / dt, and standard_value * (the increments so far) / dt.
TankRun ConvertRawRun(std::vector<RawTankRow> rows, const TankRounding& rounding = {});

// The run as a replacement instrument would have read it: reading / factor.
TankRun ForReplacementInstrument(TankRun run, double factor, std::optional<int> decimals = {});

// A range of readings, with both its ends.
struct TankSection {
  double low = -std::numeric_limits<double>::infinity();
  double high = std::numeric_limits<double>::infinity();
};

struct TankOptions {
  std::vector<TankSection> sections;  // None means the whole tank.
  // An increment's contribution, in residual variances, at which it is so called.
  double suspect = 2.3;
  double maverick = 3.5;
  // Use every stride-th point of a section, from its start-th (counting from 1).
  std::size_t stride = 1;
  std::size_t start = 1;
  double slope_alpha = 0.10;
  // Decide by the report's F ratio, which is too large by the number of runs.
  bool published_f = false;
};

// Throws DataError for options that no data could make usable, such as overlapping sections.
void Validate(const TankOptions& options);

// volume = alpha + beta * reading, for readings from first.reading to last.reading.
struct TankLine {
  TankPoint first;
  TankPoint last;
  double alpha = 0;
  double beta = 0;
  double residual_variance = 0;
  double beta_variance = 0;
  double covariance = 0;
  double alpha_variance = 0;
  std::size_t degrees_of_freedom = 0;
};

enum class IncrementKind { kOrdinary, kSuspect, kMaverick };

struct TankIncrement {
  std::size_t to = 0;  // The index, in the run, of the point at which it ends.
  double contribution = 0;
  double ratio = 0;  // To the residual variance.
  int sign = 0;      // Of beta * dX - dY.
  IncrementKind kind = IncrementKind::kOrdinary;
};

struct SectionFit {
  std::size_t stride = 1;
  std::size_t start = 1;
  std::optional<TankLine> line;  // Unset for a sampling with fewer than three points.
  std::vector<TankIncrement> increments;
  std::vector<std::size_t> deleted;  // End points that were mavericks.
};

struct SectionResult {
  SectionFit fit;                     // By the options' stride and start. It always has a line.
  std::vector<SectionFit> samplings;  // Strides 1 to 4, from every start.
};

struct Significance {
  double statistic = 0;
  std::size_t freedom = 0;
  std::size_t denominator_freedom = 0;  // For an F ratio.
  double p_value = 1;
};

struct RunComparison {
  double pooled_variance = 0;
  // Each is unset where a variance of 0 leaves it undefined.
  std::optional<Significance> bartlett;
  std::optional<Significance> f_corrected;
  std::optional<Significance> f_published;
  bool slopes_agree = false;
};

struct SectionCalibration {
  TankSection section;
  std::optional<RunComparison> comparison;  // With two runs or more.
  std::optional<TankLine> line;             // Unset if the runs' slopes disagree.
};

struct TankResult {
  std::vector<std::vector<SectionResult>> runs;
  std::vector<SectionCalibration> sections;
};

// A run's readings rise or, if the tank is drained, fall. Either way a line's first point, and a
// sampling's start, are at the low readings. Throws DataError for readings that turn back, stand
// still or are negative, for overlapping sections, and for a section with fewer than three points.
TankResult CalibrateTank(std::span<const TankRun> runs, const TankOptions& options = {});

struct TankVolume {
  double volume = 0;
  double standard_error = 0;
  double uncertainty = 0;  // Half the width of the confidence interval.
  std::size_t line = 0;
};

// Turns readings into volumes.
class TankGauge {
 public:
  explicit TankGauge(std::vector<TankLine> lines, double confidence = 0.95);

  // Empty outside every line's readings: in a gap between sections, or beyond the data.
  std::optional<TankVolume> VolumeAt(double reading) const;
  const std::vector<TankLine>& lines() const { return lines_; }

 private:
  std::vector<TankLine> lines_;
  std::vector<double> t_values_;
};

}  // namespace editq

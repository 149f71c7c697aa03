#pragma once

#include <memory>

#include "editq/tank.h"
#include "filter/report/report.h"

namespace editq {

struct NamedRun {
  // From a selection whose first two columns are the reading and the volume.
  static NamedRun From(std::string name, const Selection& data);

  std::string name;
  TankRun points;
  std::size_t left_out = 0;
};

// The volumes at some readings.
class VolumeReport final : public Report {
 public:
  VolumeReport(TankGauge gauge, double confidence, std::vector<double> readings)
      : gauge_(std::move(gauge)), confidence_(confidence), readings_(std::move(readings)) {}

  std::string Text() const override;
  void AddTo(JsonWriter& json) const override;
  // Whether every reading lies within a section.
  bool answered() const;

 private:
  TankGauge gauge_;
  double confidence_;
  std::vector<double> readings_;
};

class TankReport final : public Report {
 public:
  TankReport(std::vector<NamedRun> runs, TankOptions options);

  // Adds the same analysis in a replacement instrument's readings, which then is the calibration.
  void AddReplacement(double factor, std::optional<int> decimals);
  void AddVolumes(VolumeReport volumes) { volumes_ = std::move(volumes); }
  void ShowSamplings() { show_samplings_ = true; }
  // A line for each section in which the runs agree.
  std::vector<TankLine> Calibration() const;

  std::string Text() const override;
  std::string Charts() const override;
  void AddTo(JsonWriter& json) const override;

 private:
  std::string SectionText(const NamedRun& run, const SectionResult& section) const;

  std::vector<NamedRun> runs_;
  TankOptions options_;
  TankResult result_;
  bool show_samplings_ = false;
  std::unique_ptr<TankReport> replacement_;
  std::optional<VolumeReport> volumes_;
};

}  // namespace editq

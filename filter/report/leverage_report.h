#pragma once

#include "editq/leverage.h"
#include "filter/report/report.h"

namespace editq {

class LeverageReport final : public Report {
 public:
  // With `has_y`, that is the selection's last column.
  LeverageReport(Selection data, bool has_y, const LeverageOptions& options,
                 const Progress& progress);

  // Adds a stem-and-leaf display of the distances from the point in that row of the table.
  void ShowDistancesFrom(std::size_t row);

  std::string Text() const override;
  std::string Charts() const override;
  void AddTo(JsonWriter& json) const override;

 private:
  std::vector<Variable> Columns() const;
  std::vector<std::size_t> OutdistancedBy(std::size_t count) const;
  std::string PointsText() const;

  Selection data_;
  bool has_y_;
  LeverageOptions options_;
  LeverageResult result_;
  std::optional<std::size_t> chosen_;
  std::vector<double> distances_;  // From the chosen point to each.
};

// Tukey's display of numbers from -1 to 1, with hundredths as leaves.
std::string StemAndLeaf(std::vector<double> values);

}  // namespace editq

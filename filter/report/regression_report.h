#pragma once

#include "editq/regression.h"
#include "filter/report/report.h"

namespace editq {

class RegressionReport final : public Report {
 public:
  // The selection's last column is y.
  RegressionReport(Selection data, const RegressionOptions& options, const Progress& progress);

  std::string Text() const override;
  std::string Charts() const override;
  void AddTo(JsonWriter& json) const override;

 private:
  std::string StepText(std::size_t index) const;

  Selection data_;
  RegressionOptions options_;
  RegressionResult result_;
};

}  // namespace editq

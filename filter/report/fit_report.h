#pragma once

#include "editq/fit.h"
#include "filter/report/report.h"

namespace editq {

class FitReport final : public Report {
 public:
  // Runs EDITQ on the selection's two columns, x and y.
  FitReport(Selection data, const EditOptions& options);

  std::string Text() const override;
  std::string Charts() const override;
  void AddTo(JsonWriter& json) const override;

 private:
  Selection data_;
  EditOptions options_;
  EditResult result_;
};

}  // namespace editq

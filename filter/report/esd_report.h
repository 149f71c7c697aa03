#pragma once

#include "editq/esd.h"
#include "filter/report/report.h"

namespace editq {

class EsdReport final : public Report {
 public:
  // Tests the selection's one column.
  EsdReport(Selection data, const EsdOptions& options);

  std::string Text() const override;
  std::string Charts() const override;
  void AddTo(JsonWriter& json) const override;

 private:
  std::vector<std::size_t> OutlierRows() const;
  std::string Level() const;

  Selection data_;
  EsdOptions options_;
  EsdResult result_;
};

}  // namespace editq

#pragma once

#include <map>
#include <string>

#include "filter/pipeline/cross_checks.h"
#include "filter/report/html/sketch.h"

namespace editq {

// The part of a report that shows each group's departures, and the field log.
class CrossPage {
 public:
  // It must outlive the run.
  void Watch(CrossChecks& cross);
  std::string Body(const CrossRules& rules) const;

 private:
  std::map<std::pair<std::size_t, std::string>, Sketch> departures_;  // By group and member.
};

}  // namespace editq

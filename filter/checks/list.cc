#include "filter/checks/list.h"

#include <bit>

#include "filter/checks/attenuated.h"
#include "filter/checks/esd.h"
#include "filter/checks/flat.h"
#include "filter/checks/missing.h"
#include "filter/checks/range.h"
#include "filter/checks/rate.h"
#include "filter/checks/season.h"
#include "filter/checks/spike.h"

namespace editq {

std::vector<std::unique_ptr<Check>> NewChecks() {
  std::vector<std::unique_ptr<Check>> checks;
  for (const auto make : {NewMissingCheck, NewRangeCheck, NewSpikeCheck, NewEsdCheck, NewRateCheck,
                          NewFlatCheck, NewAttenuatedCheck, NewSeasonCheck})
    checks.push_back(make());
  return checks;
}

const ReasonNames& AllReasons() {
  static const ReasonNames kNames = [] {
    ReasonNames names;
    names[std::countr_zero(kTimeCheck)] = "time";
    for (const std::unique_ptr<Check>& check : NewChecks())
      names[static_cast<std::size_t>(std::countr_zero(check->reason))] = check->name;
    return names;
  }();
  return kNames;
}

}  // namespace editq

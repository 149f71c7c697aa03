#include "filter/checks/list.h"

#include <bit>

#include "filter/checks/attenuated.h"
#include "filter/checks/backward.h"
#include "filter/checks/code.h"
#include "filter/checks/credible.h"
#include "filter/checks/esd.h"
#include "filter/checks/flat.h"
#include "filter/checks/kind.h"
#include "filter/checks/missing.h"
#include "filter/checks/range.h"
#include "filter/checks/rate.h"
#include "filter/checks/season.h"
#include "filter/checks/spike.h"

namespace editq {

std::vector<std::unique_ptr<Check>> NewChecks() {
  std::vector<std::unique_ptr<Check>> checks;
  for (const auto make : {NewMissingCheck, NewRangeCheck, NewKindCheck, NewRateCheck, NewFlatCheck,
                          NewAttenuatedCheck, NewSeasonCheck, NewCodeCheck, NewCredibleCheck,
                          NewBackwardCheck, NewSpikeCheck, NewEsdCheck})
    checks.push_back(make());
  return checks;
}

const ReasonNames& AllReasons() {
  static const ReasonNames kNames = [] {
    ReasonNames names;
    names[std::countr_zero(kTimeCheck)] = "time";
    for (const std::unique_ptr<Check>& check : NewChecks()) {
      const auto bit = static_cast<std::size_t>(std::countr_zero(check->reason));
      if (bit < names.size() && names[bit].empty()) names[bit] = check->name;
    }
    return names;
  }();
  return kNames;
}

}  // namespace editq

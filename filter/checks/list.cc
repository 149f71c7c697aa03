#include "filter/checks/list.h"

#include <bit>

#include "filter/checks/attenuated.h"
#include "filter/checks/backward.h"
#include "filter/checks/compare.h"
#include "filter/checks/detected.h"
#include "filter/checks/esd.h"
#include "filter/checks/field_log.h"
#include "filter/checks/flat.h"
#include "filter/checks/missing.h"
#include "filter/checks/range.h"
#include "filter/checks/rate.h"
#include "filter/checks/season.h"
#include "filter/checks/spike.h"
#include "filter/detect/rules.h"

namespace editq {
namespace {

const std::vector<std::unique_ptr<Check>>& Lasting() {
  static const auto kChecks = [] {
    std::vector<std::unique_ptr<Check>> checks = NewChecks();
    std::erase_if(checks, [](const auto& check) { return check->Explain({}).empty(); });
    return checks;
  }();
  return kChecks;
}

}  // namespace

std::vector<std::unique_ptr<Check>> NewChecks() {
  std::vector<std::unique_ptr<Check>> checks;
  for (const auto make : {NewMissingCheck, NewRangeCheck, NewRateCheck, NewFlatCheck,
                          NewAttenuatedCheck, NewSeasonCheck})
    checks.push_back(make());
  AddDetectedChecks(checks);
  for (const auto make :
       {NewBackwardCheck, NewSpikeCheck, NewEsdCheck, NewCompareCheck, NewLogCheck})
    checks.push_back(make());
  return checks;
}

const ReasonNames& AllReasons() {
  static const ReasonNames kNames = [] {
    ReasonNames names;
    names[std::countr_zero(kTimeCheck)] = "time";
    names[std::countr_zero(kCorrectedRow)] = "corrected";
    for (const std::unique_ptr<Check>& check : NewChecks()) {
      const auto bit = static_cast<std::size_t>(std::countr_zero(check->reason));
      if (bit < names.size() && names[bit].empty()) names[bit] = check->name;
    }
    return names;
  }();
  return kNames;
}

Checks LastingReason(Checks reasons) {
  for (const std::unique_ptr<Check>& check : Lasting()) {
    if ((reasons & check->reason) != 0) return check->reason;
  }
  return 0;
}

std::string EvidenceFor(const Fault& fault) {
  if (fault.evidence.rule != nullptr) return fault.evidence.rule->Explain(fault);
  const auto check = std::ranges::find(Lasting(), fault.reason, &Check::reason);
  return check == Lasting().end() ? "" : (*check)->Explain(fault);
}

}  // namespace editq

#include "filter/checks/list.h"

#include <fmt/core.h>

#include <bit>

#include "filter/checks/astray.h"
#include "filter/checks/attenuated.h"
#include "filter/checks/backward.h"
#include "filter/checks/code.h"
#include "filter/checks/compare.h"
#include "filter/checks/credible.h"
#include "filter/checks/esd.h"
#include "filter/checks/field_log.h"
#include "filter/checks/flat.h"
#include "filter/checks/fouling.h"
#include "filter/checks/kind.h"
#include "filter/checks/missing.h"
#include "filter/checks/noise.h"
#include "filter/checks/offset.h"
#include "filter/checks/range.h"
#include "filter/checks/rate.h"
#include "filter/checks/season.h"
#include "filter/checks/spike.h"
#include "filter/checks/stuck.h"

namespace editq {
namespace {

const std::vector<std::unique_ptr<Check>>& Lasting() {
  static const auto kChecks = [] {
    std::vector<std::unique_ptr<Check>> checks = NewChecks();
    std::erase_if(checks, [](const auto& check) { return check->Evidence({}).empty(); });
    return checks;
  }();
  return kChecks;
}

}  // namespace

std::vector<std::unique_ptr<Check>> NewChecks() {
  std::vector<std::unique_ptr<Check>> checks;
  for (const auto make :
       {NewMissingCheck, NewRangeCheck, NewKindCheck, NewRateCheck, NewFlatCheck,
        NewAttenuatedCheck, NewSeasonCheck, NewCodeCheck, NewCredibleCheck, NewStuckCheck,
        NewOffsetCheck, NewAstrayCheck, NewFoulingCheck, NewNoiseCheck, NewBackwardCheck,
        NewSpikeCheck, NewEsdCheck, NewCompareCheck, NewLogCheck})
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
  const auto check = std::ranges::find(Lasting(), fault.reason, &Check::reason);
  return check == Lasting().end() ? "" : (*check)->Evidence(fault);
}

std::string ValuesText(double low, double high) {
  return low == high ? fmt::format("{:.7g}", low) : fmt::format("{:.7g} to {:.7g}", low, high);
}

}  // namespace editq

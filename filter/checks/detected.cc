#include "filter/checks/detected.h"

#include <fmt/core.h>

namespace editq {
namespace {

class DetectedCheck final : public Automatic {
 public:
  using Automatic::Automatic;

  // For a fault whose rule is not known, as in a checkpoint of version 2.
  std::string Explain(const Fault& fault) const override {
    return fmt::format("It read {} for {}.", ValuesText(fault.low, fault.high),
                       Counted(fault.samples, "sample"));
  }
};

class CredibleCheck final : public Check {
 public:
  CredibleCheck() : Check(kRangeCheck, "credible") {}

  std::string Describe(const ChannelOptions& options) const override {
    if (!options.automatic) return {};
    if (!options.quantity || !options.quantity->range.bounded() || options.range_is_set) return {};
    return fmt::format("credible from {} to {}", options.quantity->range.low,
                       options.quantity->range.high);
  }
};

}  // namespace

void AddDetectedChecks(std::vector<std::unique_ptr<Check>>& checks) {
  checks.push_back(std::make_unique<DetectedCheck>(kCodeCheck, "code"));
  checks.push_back(std::make_unique<CredibleCheck>());
  checks.push_back(std::make_unique<DetectedCheck>(kStuckCheck, "stuck"));
  checks.push_back(std::make_unique<DetectedCheck>(kOffsetCheck, "offset"));
  checks.push_back(std::make_unique<DetectedCheck>(kNoiseCheck, "noise"));
}

}  // namespace editq

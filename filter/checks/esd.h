// ESD on the residuals of one period of accepted points.
#pragma once

#include "filter/checks/sliding_window.h"

namespace editq {

inline constexpr std::array<std::string_view, 2> kEsdMethodNames{"sod", "rosner"};
std::unique_ptr<Check> NewEsdCheck();

class EsdCheck final : public Check {
 public:
  EsdCheck() : Check(kEsdCheck, "esd") {}

  std::size_t Period(const ChannelOptions& o) const;
  std::vector<Key> OwnKeys(ChannelOptions& options) override;
  std::string Describe(const ChannelOptions& options) const override;
  std::string Problem(const ChannelOptions& options) const override;

  std::optional<std::size_t> period;
  EsdMethod method = EsdMethod::kRosner;
  std::optional<double> alpha;
};

// Tests the judged points up to `to`, if ESD is on, and gives them their fitted values, if those
// are asked for. They can then leave.
void ClosePeriod(const SlidingWindow& w, std::size_t to, std::size_t end);

}  // namespace editq

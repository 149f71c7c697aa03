#include "filter/analysis/clock_gap.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace editq {
namespace {

// The next of 1, 1.5, 2, 3 ... 9 times a power of ten that leaves some room for jitter.
double RoundAbove(double value) {
  const double wanted = 1.2 * value;
  const double place = std::pow(10.0, std::floor(std::log10(wanted)));
  return place * (wanted <= 1.5 * place ? 1.5 : std::ceil(wanted / place));
}

}  // namespace

void ClockGap::StartRound() {
  lost_.assign(lost_.size(), false);
  losers_ = 0;
  nearest_.reset();
}

void ClockGap::Missed(std::size_t column, double spread) {
  if (told_) return;
  nearest_ = std::min(nearest_.value_or(spread), spread);
  if (!lost_[column]) ++losers_;
  lost_[column] = true;
  if (losers_ < lost_.size()) return;
  rounds_.push_back(*nearest_);
  StartRound();
}

void ClockGap::Aligned() {
  ever_aligned_ = true;
  rounds_.clear();
  if (losers_ > 0) StartRound();
}

std::optional<std::string> ClockGap::TakeHint(std::size_t rounds) {
  if (told_ || rounds_.size() < rounds) return std::nullopt;
  told_ = true;
  std::ranges::sort(rounds_);
  const double gap = rounds_[rounds_.size() / 2];
  return fmt::format(
      "its channels' times are about {:.3g} s apart. If they belong together, give it "
      "tolerance = \"{:.6g}s\"",
      gap, RoundAbove(gap));
}

}  // namespace editq

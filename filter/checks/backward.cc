#include "filter/checks/backward.h"

#include <cmath>

namespace editq {
namespace {

class BackwardCheck final : public Automatic {
 public:
  BackwardCheck() : Automatic(kBackwardCheck, "backward") {}

  std::string Describe(const ChannelOptions& options) const override {
    return options.kind == Kind::kTotal && !options.automatic ? "backward"
                                                              : Automatic::Describe(options);
  }
};

// How many points from `first` lie below the one before, if the total then resumes; otherwise 0.
std::size_t DipLength(const SlidingWindow& w, std::size_t first, std::size_t end) {
  const std::vector<double>& y = w.series.y;
  const double before = y[first - 1];
  for (std::size_t after = first + 1; after < end && after <= first + kLongestRun; ++after) {
    if (y[after] < before) continue;
    // A day's rain may start again from zero, and soon pass yesterday's.
    const bool restarted = w.profile.zeros > 0 && y[after] > before;
    return restarted ? 0 : after - first;
  }
  return 0;
}

}  // namespace

std::unique_ptr<Check> NewBackwardCheck() { return std::make_unique<BackwardCheck>(); }

void JudgeTotal(const SlidingWindow& w, std::size_t& to, std::size_t& end) {
  constexpr double kConvincingSamples = 2000;
  const std::vector<double>& y = w.series.y;
  const bool sure = w.options.kind || w.options.quantity || w.profile.samples > kConvincingSamples;
  for (std::size_t i = std::max<std::size_t>(w.series.judged, 1); i < to; ++i) {
    const double fall = y[i - 1] - y[i];
    // A slowly rising level flickers by a count.
    if (fall <= (sure ? 0 : 1.5 * w.profile.baseline.resolution)) continue;
    const std::size_t length = DipLength(w, i, end);
    if (length > 0 && sure) {
      w.Reject(i--, length, kBackwardCheck, to, end);
    } else if (length > 0 || (sure && y[i] > y[i - 1] / 2)) {
      for (std::size_t k = i; k < i + std::max<std::size_t>(length, 1); ++k)
        w.notes.On(w.series.sample[k]).Suspect(kBackwardCheck);
    }
  }
}

}  // namespace editq

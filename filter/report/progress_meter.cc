#include "filter/report/progress_meter.h"

#include <fmt/core.h>

#include <algorithm>

#include "filter/io/clock.h"
#include "filter/io/log.h"
#include "filter/text/time/calendar.h"

namespace editq {
namespace {

std::string Roughly(double seconds) {
  if (seconds < 100) return fmt::format("{:.0f} s", std::max(seconds, 1.0));
  if (seconds < 100 * 60) return fmt::format("{:.0f} min", seconds / 60);
  return fmt::format("{:.1f} h", seconds / 3600);
}

}  // namespace

ProgressMeter::~ProgressMeter() {
  if (on_screen_) ShowProgress({});
}

void ProgressMeter::Show(double share) {
  constexpr double kScreenSeconds = 0.2;
  constexpr double kWorthALineSeconds = 3;
  constexpr double kLineSeconds = 10;
  if (began_ == 0) {
    began_ = SteadyTime();
    first_share_ = share;
  }
  const double elapsed = static_cast<double>(SteadyTime() - began_) / kSecond;
  if (elapsed < next_seconds_ || share <= first_share_) return;
  const double left = elapsed * (1 - share) / (share - first_share_);
  const std::string text =
      fmt::format("{}: {:.0f}% done, about {} to go", job_, 100 * share, Roughly(left));
  on_screen_ = CanShowProgress();
  next_seconds_ =
      elapsed + (on_screen_ ? kScreenSeconds : std::max(kLineSeconds, (elapsed + left) / 10));
  if (on_screen_) {
    ShowProgress(text);
  } else if (left >= kWorthALineSeconds) {
    Inform(text);
  }
}

}  // namespace editq

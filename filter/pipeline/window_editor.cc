#include "filter/pipeline/window_editor.h"

#include <algorithm>

#include "filter/checks/esd.h"
#include "filter/checks/spike.h"
#include "filter/pipeline/replacements.h"

namespace editq {
namespace {

constexpr std::size_t kPointsToSettle = 16;
constexpr double kEarlyGapMedians = 15;
constexpr std::size_t kHistoryMargin = 8;

}  // namespace

std::size_t WindowEditor::Due() const {
  return std::max(w_.series.judged + w_.plan.hop + w_.plan.look_ahead, w_.plan.first_window);
}

std::size_t WindowEditor::Advance() {
  while (w_.series.size >= Due()) {
    if (SplitAtEarlyGap()) continue;
    std::size_t end = Due();
    JudgeBlock(w_.series.judged + w_.plan.hop, end);
    FillHoles(w_, end, false);
  }
  MakeRoom(Due());
  return Due();
}

void WindowEditor::MakeRoom(std::size_t due) {
  const bool classic = w_.options.method == Method::kClassic;
  if (due <= w_.series.x.size() && classic != w_.series.residual.empty()) return;
  const std::size_t history = std::max(w_.plan.memory, w_.options.window + kHistoryMargin);
  w_.series.DropFront(
      std::min(Back(w_.series.judged, history), Back(w_.series.closed, w_.options.window)));
  // A window's worth of room keeps the cost of the drops, per point, the same for any window.
  // Less than a hop would save none.
  const std::size_t spare = w_.options.window < w_.plan.hop ? 0 : w_.options.window;
  w_.series.Reserve(Due() + std::max(spare, w_.work.spare_points), classic);
}

// Until a stretch has a usual interval, its points are taken in with no test for gaps.
bool WindowEditor::SplitAtEarlyGap() {
  if (w_.series.settled || w_.series.size < 3) return false;
  const std::size_t end = std::min(w_.series.size, Due());
  std::vector<double>& widths = w_.work.scratch;
  widths.clear();
  for (std::size_t i = 1; i < end; ++i) widths.push_back(w_.series.x[i] - w_.series.x[i - 1]);
  if (widths.empty()) return false;
  const auto median = widths.begin() + static_cast<std::ptrdiff_t>((widths.size() - 1) / 2);
  std::ranges::nth_element(widths, median);
  const double gap = w_.options.max_gap_seconds ? Band::kOpen : kEarlyGapMedians * *median;
  for (std::size_t i = std::max<std::size_t>(w_.series.judged, 1); i < end; ++i) {
    if (w_.series.x[i] - w_.series.x[i - 1] > gap) {
      EndStretchAt(i);
      return true;
    }
  }
  w_.series.settled = end >= kPointsToSettle;
  return false;
}

void WindowEditor::JudgeBlock(std::size_t to, std::size_t& end) {
  const std::size_t first = Back(w_.series.judged, w_.plan.memory);
  if (end > first + 1) {
    w_.series.usual_interval =
        (w_.series.x[end - 1] - w_.series.x[first]) / static_cast<double>(end - 1 - first);
  }
  JudgeSpikes(w_, to, end);
  w_.series.judged = to;
  if (w_.plan.esd_period == 0) {
    ClosePeriod(w_, to, end);
  } else {
    // A period ends with the block that all but fills it, so that rejections don't delay it.
    if (to - w_.series.closed + w_.plan.hop / 2 < w_.plan.esd_period) return;
    while (to - w_.series.closed >= 2 * w_.plan.esd_period) {
      const bool nominated = w_.series.nominated;
      ClosePeriod(w_, w_.series.closed + w_.plan.esd_period, end);
      w_.series.nominated = nominated;
    }
    ClosePeriod(w_, to, end);
  }
}

// Returns the new index of the point that was at `end`.
std::size_t WindowEditor::FlushUpTo(std::size_t end) {
  if (end == w_.series.size) {
    while (SplitAtEarlyGap()) {
    }
    end = w_.series.size;
  }
  while (w_.series.judged < end) JudgeBlock(std::min(end, w_.series.judged + w_.plan.hop), end);
  ClosePeriod(w_, end, end);
  FillHoles(w_, end, true);
  return end;
}

void WindowEditor::EndStretchAt(std::size_t end) {
  w_.series.DropFront(FlushUpTo(end));
  w_.series.settled = false;
  w_.series.streak = 0;
  w_.series.last_level = 0;
}

}  // namespace editq

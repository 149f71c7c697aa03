// When blocks are judged, and where a stretch of points ends.
#include "filter/pipeline/window_editor.h"

#include <algorithm>

namespace editq {
namespace {

constexpr std::size_t kPointsToSettle = 16;
constexpr double kEarlyGapMedians = 15;
constexpr std::size_t kHistoryMargin = 8;

}  // namespace

ChannelPlan::ChannelPlan(ChannelOptions channel_options)
    : options(std::move(channel_options)),
      look_ahead(options.LookAhead()),
      hop(options.Hop()),
      esd_period(options.EsdPeriod()),
      memory(std::clamp<std::size_t>(options.window * 3 / 2 + 2, 24, 96)),
      skipped(kValueChecks & ~options.EnabledChecks()) {}

std::size_t WindowEditor::Due() const {
  const std::size_t due = series_.judged + plan_.hop + plan_.look_ahead;
  return plan_.look_ahead > 0 ? std::max(due, options_.window) : due;
}

std::size_t WindowEditor::Advance() {
  while (series_.size >= Due()) {
    if (SplitAtEarlyGap()) continue;
    std::size_t end = Due();
    JudgeBlock(series_.judged + plan_.hop, end);
    FillHoles(end, false);
  }
  MakeRoom(Due());
  return Due();
}

void WindowEditor::MakeRoom(std::size_t due) {
  const bool classic = options_.method == Method::kClassic;
  if (due <= series_.x.size() && classic != series_.residual.empty()) return;
  const std::size_t history = std::max(plan_.memory, options_.window + kHistoryMargin);
  series_.DropFront(std::min(Back(series_.judged, history), Back(series_.closed, options_.window)));
  // A window's worth of room keeps the cost of the drops, per point, the same for any window.
  series_.Reserve(Due() + std::max(options_.window, work_.spare_points), classic);
}

// Until a stretch has a usual interval, its points are taken in with no test for gaps.
bool WindowEditor::SplitAtEarlyGap() {
  if (series_.settled || series_.size < 3) return false;
  const std::size_t end = std::min(series_.size, Due());
  std::vector<double>& widths = work_.scratch;
  widths.clear();
  for (std::size_t i = 1; i < end; ++i) widths.push_back(series_.x[i] - series_.x[i - 1]);
  if (widths.empty()) return false;
  const auto median = widths.begin() + static_cast<std::ptrdiff_t>((widths.size() - 1) / 2);
  std::ranges::nth_element(widths, median);
  const double gap = options_.max_gap_seconds ? Band::kOpen : kEarlyGapMedians * *median;
  for (std::size_t i = std::max<std::size_t>(series_.judged, 1); i < end; ++i) {
    if (series_.x[i] - series_.x[i - 1] > gap) {
      EndStretchAt(i);
      return true;
    }
  }
  series_.settled = end >= kPointsToSettle;
  return false;
}

void WindowEditor::JudgeBlock(std::size_t to, std::size_t& end) {
  const std::size_t first = Back(series_.judged, plan_.memory);
  if (end > first + 1) {
    series_.usual_interval =
        (series_.x[end - 1] - series_.x[first]) / static_cast<double>(end - 1 - first);
  }
  if (options_.method == Method::kClassic) {
    JudgeClassic(to, end);
  } else if (end < kFewestToJudge) {
    Skip(series_.judged, to, kSpikeCheck);
  } else if (options_.spike) {
    JudgeRobust(to, end);
  } else {
    series_.nominated = true;
  }
  series_.judged = to;
  if (plan_.esd_period == 0) {
    ClosePeriod(to, end);
  } else {
    // A period ends with the block that all but fills it, so that rejections don't delay it.
    if (to - series_.closed + plan_.hop / 2 < plan_.esd_period) return;
    while (to - series_.closed >= 2 * plan_.esd_period) {
      const bool nominated = series_.nominated;
      ClosePeriod(series_.closed + plan_.esd_period, end);
      series_.nominated = nominated;
    }
    ClosePeriod(to, end);
  }
}

// Returns the new index of the point that was at `end`.
std::size_t WindowEditor::FlushUpTo(std::size_t end) {
  if (end == series_.size) {
    while (SplitAtEarlyGap()) {
    }
    end = series_.size;
  }
  while (series_.judged < end) JudgeBlock(std::min(end, series_.judged + plan_.hop), end);
  ClosePeriod(end, end);
  FillHoles(end, true);
  return end;
}

void WindowEditor::EndStretchAt(std::size_t end) {
  series_.DropFront(FlushUpTo(end));
  series_.settled = false;
  series_.streak = 0;
  series_.last_level = 0;
}

// The window of the points [from, to): shifted, not cut, where the data ends.
Trace WindowEditor::WindowAround(std::size_t from, std::size_t to, std::size_t end) const {
  const std::size_t length = options_.window + (to - from) - 1;
  const std::size_t last = std::min(end, std::max(to + plan_.look_ahead, length));
  return series_.UpTo(end).Slice(Back(last, length), last);
}

SpikeRule WindowEditor::Rule() const {
  return {.strictness = options_.limit / 3,
          .resolution = options_.resolution.value_or(series_.step.Learned()),
          .find_grid = !options_.resolution,
          .memory = plan_.memory,
          .window = options_.window};
}

void WindowEditor::Skip(std::size_t from, std::size_t to, Checks checks) {
  for (std::size_t i = from; i < to; ++i) notes_.On(series_.sample[i]).skipped |= checks;
}

}  // namespace editq

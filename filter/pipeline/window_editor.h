#pragma once

#include "filter/checks/sliding_window.h"

namespace editq {

// With no longest gap configured, a gap is this many of the channel's usual intervals.
inline constexpr double kGapIntervals = 10;

// Slides the window along a series: the spike test, then ESD, then replacements.
//
// Points are judged in blocks of `hop`, each as soon as `look_ahead` more points follow it. Block
// boundaries depend on the data alone, so verdicts don't depend on how the data arrived.
class WindowEditor {
 public:
  explicit WindowEditor(const SlidingWindow& window) : w_(window) {}

  // Judges the blocks that are due. Returns the size at which the next one will be, and leaves
  // room for at least one more point.
  std::size_t Advance();

  // Judges all that is held on the points at hand. They remain as history.
  void Flush() { FlushUpTo(w_.series.size); }

  // The same, and then forgets them.
  void EndStretch() { EndStretchAt(w_.series.size); }

 private:
  std::size_t Due() const;
  void MakeRoom(std::size_t due);
  bool SplitAtEarlyGap();
  std::size_t FlushUpTo(std::size_t end);
  void EndStretchAt(std::size_t end);
  void JudgeBlock(std::size_t to, std::size_t& end);

  SlidingWindow w_;
};

}  // namespace editq

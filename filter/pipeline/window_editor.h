#pragma once

#include <memory>
#include <vector>

#include "core/editor.h"
#include "core/esd_screen.h"
#include "core/spike.h"
#include "filter/pipeline/channel_options.h"
#include "filter/pipeline/notes.h"
#include "filter/pipeline/series.h"

namespace editq {

// A channel's options with their defaults worked out. Channels with the same options share one.
struct ChannelPlan {
  explicit ChannelPlan(ChannelOptions channel_options);

  ChannelOptions options;
  std::size_t look_ahead;
  std::size_t hop;
  std::size_t esd_period;
  std::size_t memory;  // Points that measure the noise before a spike.
  Checks skipped;      // The checks that are off.
};

// Work arrays, shared by all the channels of a pipeline.
struct Workspace {
  Editor editor;
  SpikeJudge judge;
  EsdScreen esd;
  std::vector<double> heights;
  std::vector<double> scratch;
  std::vector<double> residuals;
  std::vector<std::size_t> points;
  bool lone_point = false;  // The last screen found one for ESD.
  // Room that a series may take beyond its needs, to move its points less often.
  std::size_t spare_points = 0;
};

// With no longest gap configured, a gap is this many of the channel's usual intervals.
inline constexpr double kGapIntervals = 10;

// Slides the window along a series: the spike test, then ESD, then replacements.
//
// Points are judged in blocks of `hop`, each as soon as `look_ahead` more points follow it. Block
// boundaries depend on the data alone, so verdicts don't depend on how the data arrived.
class WindowEditor {
 public:
  WindowEditor(const ChannelPlan& plan, Series& series, Notes& notes, Workspace& workspace)
      : plan_(plan), options_(plan.options), series_(series), notes_(notes), work_(workspace) {}

  // Judges the blocks that are due. Returns the size at which the next one will be, and leaves
  // room for at least one more point.
  std::size_t Advance();

  // Judges all that is held on the points at hand. They remain as history.
  void Flush() { FlushUpTo(series_.size); }

  // The same, and then forgets them.
  void EndStretch() { EndStretchAt(series_.size); }

  void AddHole(const Hole& hole);

 private:
  // window_editor.cc
  std::size_t Due() const;
  void MakeRoom(std::size_t due);
  bool SplitAtEarlyGap();
  std::size_t FlushUpTo(std::size_t end);
  void EndStretchAt(std::size_t end);
  void JudgeBlock(std::size_t to, std::size_t& end);
  Trace WindowAround(std::size_t from, std::size_t to, std::size_t end) const;
  SpikeRule Rule() const;
  void Skip(std::size_t from, std::size_t to, Checks checks);

  // window_spikes.cc
  void JudgeClassic(std::size_t to, std::size_t end);
  void JudgeRobust(std::size_t& to, std::size_t& end);
  bool Screen(std::size_t to, std::size_t end, double& level, double& smallest_step);
  bool RejectNominees(std::size_t& to, std::size_t& end, std::size_t& streak);

  // window_esd.cc
  void ClosePeriod(std::size_t to, std::size_t end);
  void FitResiduals(std::size_t to, std::size_t end, bool edited);
  double LoneHeight(std::size_t point) const;
  bool StandsAlone(std::size_t point, double residual, std::size_t end) const;

  // window_holes.cc
  void FillHoles(std::size_t end, bool all);
  void Fill(const Hole& hole, std::size_t end);
  void Replace(Verdict& verdict, double value, double standard_error) const;

  const ChannelPlan& plan_;
  const ChannelOptions& options_;
  Series& series_;
  Notes& notes_;
  Workspace& work_;
};

}  // namespace editq

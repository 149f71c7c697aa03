#pragma once

#include <vector>

#include "core/editor.h"
#include "core/esd_screen.h"
#include "core/spike.h"
#include "filter/checks/channel_plan.h"
#include "filter/checks/series.h"

namespace editq {

// Work arrays, shared by all the channels of a pipeline.
struct Workspace {
  Editor editor;
  SpikeJudge judge;
  EsdScreen esd;
  std::vector<double> heights;
  std::vector<double> scratch;
  std::vector<double> residuals;
  std::vector<double> usable;
  std::vector<std::size_t> points;
  bool lone_point = false;  // The last screen found one for ESD.
  bool early = false;       // The clock has ended the wait, and more points may follow.
  // Room that a series may take beyond its needs, to move its points less often.
  std::size_t spare_points = 0;
  std::size_t affordable_hindsight = SIZE_MAX;  // For each of so many channels.
};

// A channel's recent points, as the spike test, ESD and the replacements see them.
struct SlidingWindow {
  // The window of the points [from, to): shifted, not cut, where the data ends.
  Trace Around(std::size_t from, std::size_t to, std::size_t end) const;
  // How far a point lies above both its neighbours or, if negative, below both.
  double LoneHeight(std::size_t point) const;
  SpikeRule Rule() const;
  void Skip(std::size_t from, std::size_t to, Checks checks) const;
  // Fails the points and takes them out of the series, moving `to` and `end` back.
  void Reject(std::size_t first, std::size_t length, Checks reason, std::size_t& to,
              std::size_t& end) const;
  // An estimate, brought inside the range, or onto the channel's own turn of the circle.
  double Credible(double value) const;
  bool Replaces() const;
  void Replace(Verdict& verdict, double value, double standard_error) const;

  const ChannelPlan& plan;
  const ChannelOptions& options;
  Series& series;
  Notes& notes;
  ChannelProfile& profile;
  Workspace& work;
};

}  // namespace editq

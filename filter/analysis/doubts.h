// The doubt about each period of a channel: a sum of signs, any one of which may be weather.
#pragma once

#include <map>

#include "filter/analysis/departures.h"

namespace editq {

// What the channels of one station show together, period by period.
class StationSigns {
 public:
  struct Signs {
    double channels = 0;
    double oddness = 0;  // These two are sums over the channels.
    double faults = 0;
    std::vector<Nanoseconds> steps;
  };

  void Add(const AuditedChannel& channel);
  const Signs& At(const AuditedChannel& channel, std::size_t i) const {
    return signs_.at({channel.length, channel.indices[i]});
  }

 private:
  std::map<std::pair<Nanoseconds, std::int64_t>, Signs> signs_;
};

class Doubts {
 public:
  Doubts(const AuditedChannel& channel, const StationSigns& station);

  // The period's doubt, less what is ordinary.
  double Excess(std::size_t i) const;
  // How plain the period's step is; 0 if it has none that stands out.
  double StepWeight(std::size_t i) const;
  // It is plain, and the levels of the periods on either side differ by about as much.
  bool HasLastingStep(std::size_t i) const;
  // The step fell at a break in the record, or at flagged samples and together with another's.
  bool IsAtVisit(std::size_t i) const;
  // The periods of the nearest break or step on either side, or else the ends of a long stretch.
  std::size_t VisitBefore(std::size_t i) const;
  std::size_t VisitAfter(std::size_t i) const;
  // Whether it is the level before the period's step that is the odd one.
  bool IsOddBefore(std::size_t i) const;
  // A sentence or two on the strongest signs in these periods.
  std::string Explain(std::size_t from, std::size_t to) const;

 private:
  enum Sign : std::uint8_t {
    kLevel,
    kTwin,
    kSwing,
    kRoughness,
    kSpikes,
    kFault,
    kOthers,
    kDry,
    kBesideStep,
    kSigns
  };

  bool IsShared(std::size_t i) const;
  double Plainness(std::size_t i) const;
  void AddDrySpells();
  void AddSteps();
  std::string Sentence(Sign sign, std::size_t from, std::size_t to) const;

  const AuditedChannel& channel_;
  const StationSigns& station_;
  std::vector<std::array<double, kSigns>> signs_;
  std::vector<std::size_t> beside_;  // The period of the step that each lies beside.
  std::vector<double> station_oddness_;
  double least_step_ = 0;
  double ordinary_ = 0;
};

}  // namespace editq

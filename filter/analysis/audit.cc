#include "filter/analysis/audit.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "filter/analysis/doubts.h"

namespace editq {
namespace {

constexpr std::size_t kFewestPeriods = 8;
constexpr std::size_t kMostTwins = 16;  // On either side of a channel.
constexpr std::int64_t kLongestGapInFinding = 10;
constexpr std::size_t kLongestFinding = 45;
constexpr std::size_t kPeriodsPerFinding = 20;
constexpr std::size_t kFewestFindings = 5;
// In units of doubt: what less is asked of a period that adjoins a finding, and the deepest lull in
// one.
constexpr double kLeniency = 1.2;
constexpr double kLongestLull = 4;
// Two steps undo each other if they differ by less than this share.
constexpr double kAlikeSteps = 0.4;
// The doubtful stretches that a correction explains fill this share of it, and reach at most so
// many periods beyond it.
constexpr double kExplainedShare = 0.3;
constexpr std::size_t kSlackPeriods = 2;
constexpr double kCorrectionDoubt = 0.5;

// A correction needs no more digits than the step has.
double ToThreeDigits(double value) {
  return ReadNumber(fmt::format("{:.3g}", value)).value_or(value);
}

class ChannelAudit {
 public:
  ChannelAudit(const AuditedChannel& channel, const StationSigns& station)
      : channel_(channel), doubts_(channel, station), taken_(channel.size()) {
    for (std::size_t i = 0; i < channel.size(); ++i) taken_[i] = channel.periods[i].settled > 0;
  }

  std::vector<AuditFinding> Run() {
    for (std::size_t n = 0;
         n < kFewestFindings + channel_.size() / kPeriodsPerFinding && TakeWorst(); ++n) {
    }
    OfferCorrections();
    return std::move(findings_);
  }

 private:
  // No finding runs on into this period from the one before.
  bool IsBoundary(std::size_t i) const {
    return i == 0 || i >= channel_.size() || doubts_.HasLastingStep(i) ||
           channel_.indices[i] - channel_.indices[i - 1] > kLongestGapInFinding;
  }

  // A fault is plainest in its middle, so it takes less doubt to go on than to begin. Returns how
  // many more periods, up to `most`, a finding takes after this one or before it.
  std::size_t Reach(std::size_t edge, bool after, std::size_t most) const {
    double best = 0;
    double sum = 0;
    std::size_t reach = 0;
    for (std::size_t more = 1; more <= most && sum > best - kLongestLull; ++more) {
      const std::size_t i = after ? edge + more : edge - more;
      if (IsBoundary(after ? i : i + 1) || taken_[i]) break;
      sum += channel_.periods[i].good > 0 ? doubts_.Excess(i) + kLeniency : -1;
      if (sum > best) std::tie(best, reach) = std::pair(sum, more);
    }
    return reach;
  }

  // Takes the run of periods whose excess doubt has the largest sum.
  bool TakeWorst() {
    double best = 0;
    double sum = 0;
    std::size_t from = 0;
    std::size_t to = 0;
    for (std::size_t i = 0, start = 0; i < channel_.size(); ++i) {
      if (sum <= 0 || IsBoundary(i) || i - start >= kLongestFinding) {
        sum = 0;
        start = i;
      }
      sum = taken_[i] ? 0 : sum + doubts_.Excess(i);
      if (sum > best) std::tie(best, from, to) = std::tuple(sum, start, i + 1);
    }
    if (best == 0) return false;
    const double doubt = best / std::sqrt(static_cast<double>(to - from));
    const std::size_t most = std::min(to - from + kSlackPeriods, (kLongestFinding + from - to) / 2);
    from -= Reach(from, false, most);
    to += Reach(to - 1, true, most);
    std::fill_n(taken_.begin() + static_cast<std::ptrdiff_t>(from), to - from, true);
    // A step is a truer end than midnight.
    const std::vector<Period>& periods = channel_.periods;
    findings_.push_back(
        {channel_.name,
         doubts_.HasLastingStep(from) ? periods[from].step.after : periods[from].first,
         doubts_.HasLastingStep(to) && periods[to].settled == 0 ? periods[to].step.before
                                                                : periods[to - 1].last,
         LogAction::kSuspect, kNoValue, doubts_.Explain(from, to), doubt});
    return true;
  }

  Nanoseconds VisitTime(std::size_t i) const {
    const Period& period = channel_.periods[i];
    return doubts_.HasLastingStep(i) ? period.step.after : period.resumed.value_or(period.first);
  }

  void OfferCorrections() {
    for (std::size_t i = 0; i < channel_.size(); ++i) {
      if (!doubts_.HasLastingStep(i)) continue;
      const StepSeen& step = channel_.periods[i].step;
      const std::size_t next = doubts_.VisitAfter(i);
      const StepSeen& back = channel_.periods[next].step;
      AuditFinding finding;
      std::size_t from = i;
      std::size_t to = next;
      if (next > i && doubts_.HasLastingStep(next) &&
          std::abs(back.size / step.size + 1) < kAlikeSteps) {
        finding = {{},
                   step.after,
                   back.before,
                   LogAction::kOffset,
                   ToThreeDigits((back.size - step.size) / 2),
                   fmt::format("It stepped by {:+.3g} at its start, and by {:+.3g} at its end.",
                               step.size, back.size)};
      } else if (!doubts_.IsAtVisit(i)) {
        continue;
      } else if (doubts_.IsOddBefore(i)) {
        from = doubts_.VisitBefore(to = i);
        finding = {{},
                   VisitTime(from),
                   step.before,
                   LogAction::kDrift,
                   ToThreeDigits(step.size),
                   fmt::format("It stepped by {:+.3g} at what looks like a visit, as after a "
                               "cleaning or a calibration.",
                               step.size)};
      } else {
        finding = {{},
                   step.after,
                   doubts_.HasLastingStep(next) ? back.before : channel_.periods[next].last,
                   LogAction::kOffset,
                   ToThreeDigits(-step.size),
                   fmt::format("It stepped by {:+.3g} at what looks like a visit, and stayed.",
                               step.size)};
      }
      Offer(from, to, std::move(finding), doubts_.StepWeight(i));
    }
  }

  // A correction takes the place of the doubtful stretches that it explains. It runs from within
  // the period `from` to within the period `to`.
  void Offer(std::size_t from, std::size_t to, AuditFinding finding, double weight) {
    const std::span<const Period> periods =
        std::span(channel_.periods).subspan(from, to + 1 - from);
    if (periods.size() < 3 ||
        std::ranges::any_of(periods.subspan(1, periods.size() - 2), &Period::settled))
      return;
    const auto overlaps = [&](const AuditFinding& other) {
      return other.start <= finding.end && finding.start <= other.end;
    };
    const Nanoseconds first = channel_.periods[from - std::min(from, kSlackPeriods)].first;
    const Nanoseconds last =
        channel_.periods[std::min(to + kSlackPeriods, channel_.size() - 1)].last;
    double explained = 0;
    for (const AuditFinding& other : findings_) {
      if (!overlaps(other)) continue;
      if (other.action != LogAction::kSuspect || other.start < first || other.end > last) return;
      explained += Elapsed(other.start, other.end);
      finding.doubt = std::max(finding.doubt, other.doubt);
    }
    // A brief fault within it is another matter, and the more urgent.
    if (explained > 0 && explained < kExplainedShare * Elapsed(finding.start, finding.end)) return;
    std::erase_if(findings_, overlaps);
    finding.channel = channel_.name;
    finding.doubt += kCorrectionDoubt * weight;
    findings_.push_back(std::move(finding));
  }

  const AuditedChannel& channel_;
  Doubts doubts_;
  std::vector<bool> taken_;
  std::vector<AuditFinding> findings_;
};

}  // namespace

std::vector<AuditFinding> Audit(std::vector<AuditedChannel> channels) {
  std::erase_if(channels, [](const AuditedChannel& channel) {
    return channel.size() < kFewestPeriods || channel.kind == Kind::kState;
  });
  std::map<std::string_view, std::vector<const AuditedChannel*>> by_quantity;
  std::vector<std::size_t> places;
  for (AuditedChannel& channel : channels) {
    channel.MeasureDepartures();
    channel.CompareYears();
    places.push_back(by_quantity[channel.quantity].size());
    by_quantity[channel.quantity].push_back(&channel);
  }
  std::map<std::string_view, StationSigns> stations;
  for (std::size_t i = 0; i < channels.size(); ++i) {
    const std::span<const AuditedChannel* const> alike = by_quantity[channels[i].quantity];
    const std::size_t first = places[i] - std::min(places[i], kMostTwins);
    channels[i].CompareTwins(alike.subspan(first, std::min(alike.size() - first, 2 * kMostTwins)));
    stations[channels[i].station].Add(channels[i]);
  }
  std::vector<AuditFinding> findings;
  for (const AuditedChannel& channel : channels)
    std::ranges::move(ChannelAudit(channel, stations[channel.station]).Run(),
                      std::back_inserter(findings));
  std::ranges::stable_sort(findings, std::greater(), &AuditFinding::doubt);
  return findings;
}

}  // namespace editq

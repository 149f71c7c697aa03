// The table of rules: from a channel and an episode to a reason, a flag and a sentence of evidence.
#pragma once

#include <span>
#include <string>

#include "filter/detect/channel_profile.h"
#include "filter/detect/episode.h"

namespace editq {

enum class RuleAction : std::uint8_t {
  kFail,
  kReplace,  // Fail, and draw a line between the neighbours.
  kSuspect,
  kIfBorneOut,  // Suspect, if other channels of the station are in like trouble then.
  kIfFreezing,  // Suspect, if a thermometer of the station reads frost then.
  kReport       // An event, and no flag.
};

// What a rule may know besides the episode.
struct RuleContext {
  bool ended() const { return stage == Stage::kEnded; }
  double Seconds(double samples) const { return samples * baseline.interval / kSecond; }

  Stage stage;
  Kind kind;
  const Baseline& baseline;
  const Quantity* quantity;  // Null if it isn't known.
};

struct FaultRule {
  bool flags() const { return action <= RuleAction::kSuspect; }
  // Its episodes are so short that several in a row make one fault.
  bool repeats() const {
    return action == RuleAction::kReplace || shapes == 0 || shapes == kImplausible ||
           shapes == kCollapse;
  }
  std::string Explain(const Fault& fault) const;

  std::string_view name;  // The checkpoint stores it.
  unsigned shapes;        // None if the screen or the station applies it.
  Checks reason;
  RuleAction action;
  bool (*holds)(const Episode&, const RuleContext&);
  // {values} and {samples} are the fault's, and {size} and {usual} are its Evidence's.
  std::string_view evidence;
};

// Whether a rule may flag the sample. A spike counts, so that the spike window has no say in a
// lasting fault. One that has no value, or has failed outright, keeps its verdict.
inline bool HasReading(const Verdict& verdict) {
  return verdict.keeps_value() || verdict.failures == kSpikeCheck;
}

// Of the rules for one shape, the first that holds applies.
std::span<const FaultRule> FaultRules();
std::span<const FaultRule* const> RulesFor(Shape shape);
// Null if there is none.
const FaultRule* RuleNamed(std::string_view name);

// For how many seconds nature could hold the signal at this run's value; 0 if it is no resting
// value.
double RestAllowed(const StillRun& run, const RuleContext& c);
// The gauge has been dry, but not yet for so long that a rule would hold.
bool MayBeBlocked(const StillRun& run, const RuleContext& c);
// Its jump out was clean enough for some rule to hold later.
bool MayBeOffset(const Excursion& excursion);
// How near it has come to the normal range; 0 if it has reached it.
double Distance(const Episode& e, const Baseline& b);
// It lies well outside the normal range, and jumped there.
bool IsFar(const Excursion& excursion, const Baseline& baseline);

}  // namespace editq

#include "filter/detect/examination.h"

#include "filter/text/number.h"

namespace editq {
namespace {

// A fault's own samples make no neighbours for a replacement, except well within a long offset.
constexpr SampleNumber kOffsetEdge = 4;

// An event goes by the reason with the lower bit, and then by the table's order. Of two excursions,
// the one that ends later holds the other.
bool Outranks(const FaultRule& rule, const FaultRule* other) {
  if (rule.reason == kSpikeCheck) return false;
  if (other == nullptr) return true;
  if (rule.flags() != other->flags()) return rule.flags();
  if (rule.reason != other->reason) return rule.reason < other->reason;
  return rule.shapes == other->shapes || &rule < other;
}

void DrawLine(const Episode& episode, Note& note) {
  const double length = episode.end - episode.first + 1.0;
  const double share = (note.sample - episode.first + 1) / length;
  const Rounded rounded = RoundedToError(std::lerp(episode.before, episode.after, share),
                                         episode.step * std::sqrt(length / 2));
  const auto [low, high] = std::minmax(episode.before, episode.after);
  note.verdict.estimate = std::clamp(rounded.value, low, high);
  note.verdict.uncertainty = rounded.error;
}

}  // namespace

bool Examination::IsFlagged(SampleNumber sample, Checks reasons) const {
  const Note* note = Earlier(sample, floor) ? nullptr : notes.Find(sample);
  return note != nullptr && (note->verdict.reasons & reasons) != 0;
}

Episode Examination::Begin(int i) const {
  return {.first = numbers[i],
          .end = numbers[i] + 1,
          .flagged = numbers[i],
          .time = times[i],
          .length = 1,
          .before = values[i - 1],
          .entry = changes[i],
          .low = values[i],
          .high = values[i],
          .step = baseline.Step(),
          .evidence = {nullptr, numbers[i], changes[i], baseline.Step()}};
}

void Examination::Mark(Shape shape, Episode& episode) {
  const FaultRule& rule = *episode.evidence.rule;
  Revisit(std::exchange(episode.flagged, episode.end), episode.end, [&](Note& note) {
    const bool within = shape >= kExcursion && episode.end - episode.first > kFeatureBlock &&
                        note.sample - episode.first >= kOffsetEdge &&
                        episode.end - note.sample > kOffsetEdge;
    if (rule.flags() && rule.action != RuleAction::kReplace && rule.reason != kSpikeCheck &&
        !within)
      note.unsupported = true;
    if (!HasReading(note.verdict)) return;
    if (Outranks(rule, note.evidence.rule)) note.evidence = episode.evidence;
    if (!rule.flags()) return;
    rule.action == RuleAction::kSuspect ? note.verdict.Suspect(rule.reason)
                                        : note.verdict.Fail(rule.reason);
    if (rule.reason == kCodeCheck) note.excused |= kSpikeCheck | kStuckCheck | kOffsetCheck;
    if (rule.action != RuleAction::kReplace) return;
    note.excused |= kSpikeCheck | kEsdCheck;
    if (options.replace.value_or(true)) DrawLine(episode, note);
  });
}

const FaultRule* Examination::FirstRule(Shape shape, const Episode& episode, Stage stage) const {
  const RuleContext context = ContextAt(stage);
  for (const FaultRule* rule : RulesFor(shape)) {
    if ((rule->reason & on) != 0 &&
        (rule == episode.evidence.rule || rule->holds(episode, context)))
      return rule;
  }
  return nullptr;
}

bool Examination::Judge(Shape shape, Episode& episode, Stage stage) {
  const FaultRule* const chosen = FirstRule(shape, episode, stage);
  if (chosen == nullptr) return false;
  if (chosen != std::exchange(episode.evidence.rule, chosen)) episode.flagged = episode.first;
  Mark(shape, episode);
  return chosen->flags();
}

bool Examination::Report(Shape shape, const Episode& episode) {
  // The leap with which a frozen sensor comes back belongs to that fault.
  if (IsFlagged(episode.first - 1, kStuckCheck)) return false;
  Evidence evidence = episode.evidence;
  evidence.rule = FirstRule(shape, episode, Stage::kCut);
  if (evidence.rule == nullptr) return false;
  shifts.push_back({0, Flag::kPass, episode.time, episode.time, 0, episode.before,
                    episode.before + episode.entry, evidence});
  return true;
}

bool Examination::JudgeOpen(Shape shape, Episode& episode) {
  const bool cut = Earlier(episode.flagged, deadline);
  const bool fault = Judge(shape, episode, cut ? Stage::kCut : Stage::kOpen);
  if (!fault) Hold(episode.first);
  troubled = troubled || fault;
  return fault;
}

void Examination::Excuse(SampleNumber from, SampleNumber to) {
  Revisit(from, to, [](Note& note) {
    note.excused |= kSpikeCheck | kEsdCheck;
    note.unsupported = true;
  });
}

}  // namespace editq

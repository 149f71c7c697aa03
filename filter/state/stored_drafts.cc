#include "filter/state/stored_drafts.h"

#include "filter/checks/archive.h"
#include "filter/state/stored_state.h"

namespace editq {
namespace {

void VisitTrack(auto& visit, auto& track) {
  visit(track.previewed, track.decided, track.jumps, track.final_until);
}

void VisitDraft(auto& visit, auto& draft) {
  auto& verdict = draft.verdict;
  auto& revision = draft.revision;
  visit(verdict.reasons, verdict.failures, verdict.skipped, verdict.estimate, verdict.uncertainty,
        verdict.corrected, verdict.remarks, revision.number, revision.had_reason,
        revision.had_clean, revision.had_estimate, draft.written);
}

}  // namespace

void Store(const Reviser::Track& track, stored::Drafts& record) {
  Store(track.preview->state(), *record.mutable_preview());
  FieldWriter writer(*record.mutable_figures());
  VisitTrack(writer, track);
  for (const Reviser::Draft& draft : track.drafts) VisitDraft(writer, draft);
}

void Restore(const stored::Drafts& record, ChannelId id, ChannelSet& channels,
             Reviser::Track& track) {
  const ChannelState& state = channels[id].state();
  const SampleNumber held = state.pushed - state.taken;
  Require(record.preview().pushed() == state.pushed &&
              record.figures().numbers_size() == 3 * std::int64_t{held},
          "held samples and their first verdicts disagree");
  track.preview = std::make_unique<ChannelFilter>(channels[id].plan().preview, channels.workspace(),
                                                  Restored(record.preview()), &record.preview());
  FieldReader reader(record.figures());
  VisitTrack(reader, track);
  const SampleNumber previewing = state.pushed - record.preview().taken();
  Require(track.decided <= held && state.pushed - track.previewed <= previewing &&
              previewing < INT32_MAX,
          "more samples are settled than are held");
  track.drafts.resize(held);
  for (Reviser::Draft& draft : track.drafts) {
    VisitDraft(reader, draft);
    RequireKnown(draft.verdict.reasons);
    draft.changed = !draft.written;
  }
}

}  // namespace editq

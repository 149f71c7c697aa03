#include "filter/state/stored_drafts.h"

#include "filter/state/stored_fields.h"
#include "filter/state/stored_state.h"

namespace editq {

void Store(const Reviser::Track& track, stored::Drafts& record) {
  Store(track.preview->state(), *record.mutable_preview());
  ToRecord(track, *record.mutable_track());
}

void Restore(const stored::Drafts& record, ChannelId id, ChannelSet& channels,
             Reviser::Track& track) {
  const ChannelState& state = channels[id].state();
  const SampleNumber held = state.pushed - state.taken;
  Require(record.preview().pushed() == state.pushed && record.has_track() &&
              record.track().drafts_size() == std::int64_t{held},
          "held samples and their first verdicts disagree");
  track.preview = std::make_unique<ChannelFilter>(channels[id].plan().preview, channels.workspace(),
                                                  Restored(record.preview()), &record.preview());
  FromRecord(record.track(), track);
  const SampleNumber previewing = state.pushed - record.preview().taken();
  Require(track.decided <= held && state.pushed - track.previewed <= previewing &&
              previewing < INT32_MAX,
          "more samples are settled than are held");
  for (Reviser::Draft& draft : track.drafts) {
    RequireKnown(draft.verdict.reasons);
    draft.changed = !draft.written;
  }
}

}  // namespace editq

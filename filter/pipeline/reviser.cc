#include "filter/pipeline/reviser.h"

#include <algorithm>
#include <cmath>

#include "filter/checks/esd.h"
#include "filter/checks/spike.h"

namespace editq {
namespace {

bool IsSameNumber(double a, double b) { return a == b || (std::isnan(a) && std::isnan(b)); }

// Whether the two would be written alike.
bool ReadAlike(const Verdict& a, const Verdict& b, bool each_check) {
  for (Checks check = 1; each_check && (check & kValueChecks) != 0; check <<= 1U) {
    if (a.FlagOf(check) != b.FlagOf(check)) return false;
  }
  return a.flag() == b.flag() && a.reasons == b.reasons && IsSameNumber(a.corrected, b.corrected) &&
         IsSameNumber(a.estimate, b.estimate) && IsSameNumber(a.uncertainty, b.uncertainty);
}

}  // namespace

Reviser::Track& Reviser::Open(ChannelId id) {
  if (id >= tracks_.size()) tracks_.resize(id + 1);
  if (tracks_[id]) return *tracks_[id];
  Track& track = *(tracks_[id] = std::make_unique<Track>());
  const ChannelFilter& filter = pipeline_.channels().Open(id);
  ChannelState state;
  track.previewed = state.pushed = state.taken = state.notes.released = filter.state().pushed;
  state.profile = filter.state().profile;
  track.preview = std::make_unique<ChannelFilter>(
      filter.plan().preview, pipeline_.channels().workspace(), std::move(state));
  return track;
}

void Reviser::Resume() {
  std::vector<std::size_t> next(tracks_.size());
  for (ParkedRow* row : pipeline_.parked().All()) {
    for (const ParkedCell& cell : row->cells()) {
      std::deque<Draft>& drafts = tracks_[cell.channel]->drafts;
      if (next[cell.channel] == drafts.size())
        drafts.push_back({.verdict = {.skipped = kValueChecks}});
      Draft& draft = drafts[next[cell.channel]++];
      draft.row = row;
      if (draft.written) continue;
      changed_.push_back(row);
      ++unwritten_;
    }
  }
}

// Makes the preview's verdict as like the pipeline's as can be known.
Verdict Reviser::AsExpected(Verdict verdict, ChannelId id, Nanoseconds time, double value) const {
  if ((verdict.skipped & kSpikeCheck) == 0 && verdict.keeps_value()) verdict.skipped &= ~kEsdCheck;
  if (const CrossChecks* cross = pipeline_.cross_checks()) cross->Foresee(id, time, value, verdict);
  if (verdict.skipped != 0) verdict.skipped |= pipeline_.channels()[id].plan().skipped;
  return verdict;
}

// The first verdict.
Verdict Reviser::Foresee(ChannelId id, Nanoseconds time, double value) {
  Track& track = Open(id);
  const ChannelFilter& filter = pipeline_.channels()[id];
  ChannelFilter& preview = *track.preview;
  preview.TakeSpikeStatistics(filter.state().profile);
  preview.Push(time, value);
  Verdict verdict = preview.Peek(preview.state().pushed - 1);
  const bool code =
      preview.state().profile.kind == Kind::kState && !filter.plan().options.spike_is_set;
  if (code) verdict.skipped |= kSpikeCheck | kEsdCheck;
  track.jumps = !code && preview.LastIsJump(track.jumps) ? track.jumps + 1 : 0;
  if (track.jumps > 0 && verdict.reasons == 0) verdict.Suspect(kSpikeCheck);
  return AsExpected(verdict, id, time, value);
}

void Reviser::Change(Draft& draft, const Verdict& verdict, ChannelId id) {
  if (ReadAlike(draft.verdict, verdict, pipeline_.channels()[id].plan().options.each_check)) return;
  draft.verdict = verdict;
  draft.changed = true;
  changed_.push_back(draft.row);
}

// Takes the verdicts that the channel's two filters have reached, ahead of those of its row-mates.
void Reviser::Improve(ChannelId id) {
  Track& track = *tracks_[id];
  const ChannelFilter& filter = pipeline_.channels()[id];
  const SampleNumber first = filter.state().taken;
  for (; track.decided < filter.ready(); ++track.decided)
    Change(track.drafts[track.decided], filter.Peek(first + track.decided), id);
  ChannelFilter& preview = *track.preview;
  for (const SampleNumber end = preview.InWindow(); Earlier(track.previewed, end);
       ++track.previewed) {
    if (Earlier(track.previewed, first + track.decided)) continue;
    Draft& draft = track.drafts[track.previewed - first];
    Change(
        draft,
        AsExpected(preview.Peek(track.previewed), id, draft.row->time, draft.row->CellOf(id).value),
        id);
  }
  preview.Take(preview.ready(), [](std::size_t, const Note&) {});
}

Batch& Reviser::Output(const std::shared_ptr<const Layout>& layout) {
  if (out_.empty() || out_.back()->layout != layout) out_.push_back(NewBatch(layout));
  return *out_.back();
}

// Gives the batch's last row the verdicts of row_.
void Reviser::Write(Batch& batch) {
  std::uint32_t number = 0;
  for (const Draft* draft : row_) {
    if (draft->written) number = std::max(number, draft->revision.number + 1);
  }
  for (Draft* draft : row_) {
    const std::size_t cell = batch.verdict_of.size();
    Revision& revision = draft->revision;
    if (std::exchange(draft->changed, false)) {
      revision.number = number;
      revisions_ += draft->written ? 1 : 0;
    }
    revision.final_until = tracks_[batch.channels[cell]]->final_until;
    batch.AddVerdict(draft->verdict);
    batch.revisions.push_back(revision);
    draft->written = true;
    revision.had_reason = revision.had_reason || draft->verdict.reasons != 0;
    revision.had_clean = revision.had_clean || !std::isnan(batch.CleanOf(cell));
    revision.had_estimate = revision.had_estimate || !std::isnan(draft->verdict.estimate);
  }
}

void Reviser::WriteChanged() {
  std::ranges::sort(changed_, {}, &ParkedRow::serial);
  changed_.erase(std::unique(changed_.begin(), changed_.end()), changed_.end());
  for (ParkedRow* row : changed_) {
    row_.clear();
    for (const ParkedCell& cell : row->cells()) {
      std::deque<Draft>& drafts = tracks_[cell.channel]->drafts;
      row_.push_back(
          drafts.back().row == row
              ? &drafts.back()
              : &*std::ranges::lower_bound(drafts, row->serial, {},
                                           [](const Draft& draft) { return draft.row->serial; }));
    }
    Batch& batch = Output(row->layout);
    ParkedRows::CopyTo(batch, *row);
    Write(batch);
  }
  changed_.clear();
  unwritten_ = 0;
}

// Takes the rows that the pipeline has done with, and writes those that it judged otherwise.
void Reviser::Settle() {
  const std::size_t before = settled_.size();
  pipeline_.Collect(settled_, true);
  for (const BatchPtr& batch : std::span(settled_).subspan(before)) {
    for (const Row& row : batch->rows) {
      const auto ids = std::span(batch->channels).subspan(row.first_cell, row.cell_count);
      row_.clear();
      for (const ChannelId id : ids) {
        Track& track = *tracks_[id];
        Change(track.drafts.front(), batch->VerdictOf(row.first_cell + row_.size()), id);
        row_.push_back(&track.drafts.front());
        track.final_until = std::max(
            track.final_until, std::min(row.time, pipeline_.channels()[id].state().checked_time));
      }
      if (std::ranges::any_of(row_, &Draft::changed)) {
        Batch& out = Output(batch->layout);
        out.AddRow(*batch, row);
        Write(out);
      }
      for (const ChannelId id : ids) {
        tracks_[id]->drafts.pop_front();
        tracks_[id]->decided -= std::min(tracks_[id]->decided, 1U);
      }
    }
  }
  changed_.clear();
}

void Reviser::Push(const Batch& batch) {
  WriteChanged();
  if (CrossChecks* cross = pipeline_.cross_checks()) cross->Meet(batch);
  for (const Row& row : batch.rows) {
    if (row.cell_count == 0) {
      Output(batch.layout).AddRow(batch, row);
      continue;
    }
    const auto ids = std::span(batch.channels).subspan(row.first_cell, row.cell_count);
    for (std::size_t i = 0; i < ids.size(); ++i) {
      const Verdict verdict = Foresee(ids[i], row.time, batch.values[row.first_cell + i]);
      tracks_[ids[i]]->drafts.push_back({.verdict = verdict});
    }
    BatchPtr single = NewBatch(batch.layout);
    single->AddRow(batch, row);
    pipeline_.Push(std::move(single));
    Settle();
    if (!tracks_[ids[0]]->drafts.empty()) {
      changed_.push_back(pipeline_.parked().newest());
      for (const ChannelId id : ids) tracks_[id]->drafts.back().row = changed_.back();
    }
    for (const ChannelId id : ids) Improve(id);
    WriteChanged();
  }
}

void Reviser::Collect(std::vector<BatchPtr>& out, std::vector<BatchPtr>& settled) {
  WriteChanged();
  Settle();
  std::ranges::move(out_, std::back_inserter(out));
  std::ranges::move(settled_, std::back_inserter(settled));
  out_.clear();
  settled_.clear();
}

void Reviser::Reconfigure() {
  for (const ChannelId id : pipeline_.channels().Ids())
    Open(id).preview->Reconfigure(pipeline_.channels()[id].plan().preview);
}

void Reviser::Forget(ChannelId id) {
  if (id < tracks_.size()) tracks_[id].reset();
}

}  // namespace editq

#include "filter/pipeline/pipeline.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstring>
#include <functional>
#include <numeric>

#include "filter/checks/list.h"
#include "filter/detect/rules.h"

namespace editq {
namespace {

// Waiting batches may take this much memory before their rows are parked.
constexpr std::size_t kBacklogBytes = std::size_t{12} << 20U;
constexpr std::size_t kBacklogBytesPerChannel = 8192;
// A channel that keeps this many finished samples of its row-mates waiting is made to judge.
constexpr std::size_t kMostBlocked = 20'000;
constexpr std::size_t kUnparkedBatchBytes = std::size_t{256} << 10U;
// Columns are pushed in strips of about this many samples, which stay in the cache.
constexpr std::size_t kStripSamples = 2048;
constexpr std::size_t kShortestStrip = 256;
constexpr std::size_t kCachedChannels = 256;
constexpr std::size_t kSharedSamples = 4096;
constexpr std::size_t kColumnRows = 16;

std::size_t CommonWidth(const Batch& batch) {
  const std::size_t width = batch.rows[0].cell_count;
  const std::size_t cells = batch.channels.size();
  const bool same =
      width > 0 && cells == width * batch.rows.size() &&
      std::memcmp(batch.channels.data(), batch.channels.data() + width,
                  (cells - width) * sizeof(ChannelId)) == 0 &&
      std::ranges::all_of(batch.rows, [width](const Row& row) { return row.cell_count == width; });
  return same ? width : 0;
}

template <typename Operation>
Tally Combined(Tally a, const Tally& b, Operation operation) {
  a.rows = operation(a.rows, b.rows);
  a.replaced = operation(a.replaced, b.replaced);
  std::ranges::transform(a.by_flag, b.by_flag, a.by_flag.begin(), operation);
  std::ranges::transform(a.by_reason, b.by_reason, a.by_reason.begin(), operation);
  return a;
}

}  // namespace

std::uint64_t Tally::samples() const {
  return std::accumulate(by_flag.begin(), by_flag.end(), std::uint64_t{0});
}

Tally Tally::operator+(const Tally& other) const { return Combined(*this, other, std::plus()); }

Tally Tally::operator-(const Tally& other) const { return Combined(*this, other, std::minus()); }

void Pipeline::Wake(ChannelId id) {
  if (parked_.Front(id) == nullptr || channels_[id].ready() == 0) return;
  if (id >= is_woken_.size()) is_woken_.resize(id + 1);
  if (is_woken_[id]) return;
  is_woken_[id] = true;
  woken_.push_back(id);
}

void Pipeline::Consult(std::span<const ChannelId> ids, bool urgent) {
  if (!cross_) return;
  std::vector<ChannelId> moved;
  cross_->Advance(ids, urgent, moved);
  for (const ChannelId id : moved) Wake(id);
}

[[gnu::always_inline]] inline void Pipeline::Prefetch(std::span<const ChannelId> ids,
                                                      std::size_t at, bool whole) const {
  const std::size_t lead = whole ? 1 : 8;
  if (at + 2 * lead >= ids.size()) return;
  if (const ChannelFilter* later = channels_.Find(ids[at + 2 * lead])) later->Prefetch();
  if (const ChannelFilter* sooner = channels_.Find(ids[at + lead])) sooner->PrefetchSeries(whole);
}

// The filter of a channel that has a sample at this time.
inline ChannelFilter& Pipeline::Hear(ChannelId id, Nanoseconds time) {
  ChannelFilter& filter = channels_.Open(id);
  if (filter.watching() && filter.watch().silent()) [[unlikely]] {
    filter.watch().Resume(id, time, changes_);
    filter.WatchChanged();
  }
  return filter;
}

// Each thread takes whole channels, which know nothing of each other until their rows leave.
void Pipeline::PushShared(const Batch& batch, std::size_t width) {
  const std::span<const ChannelId> ids(batch.channels.data(), width);
  for (const ChannelId id : ids) Hear(id, batch.rows[0].time);
  const std::span<Workspace> workspaces = channels_.Workspaces(crew_->size());
  const std::size_t share = 1 + kStripSamples / 2 / batch.rows.size();
  const auto push = [&](std::size_t job, std::size_t member) {
    for (std::size_t column = job * share; column < std::min(width, (job + 1) * share); ++column) {
      channels_[ids[column]].Push({batch.rows.data(), batch.rows.size()}, &batch.values[column],
                                  width, workspaces[member]);
    }
  };
  std::vector<ChannelId> sorted(ids.begin(), ids.end());
  std::ranges::sort(sorted);
  const std::size_t jobs = (width + share - 1) / share;
  // Line protocol may name a field twice.
  if (std::ranges::adjacent_find(sorted) == sorted.end()) return crew_->Run(jobs, push);
  for (std::size_t job = 0; job < jobs; ++job) push(job, 0);
}

std::span<const ChannelId> Pipeline::Push(BatchPtr batch) {
  if (batch->rows.empty()) return {};
  const std::span<const Row> rows(batch->rows.data(), batch->rows.size());
  if (cross_) cross_->Add(*batch);
  const std::size_t width = CommonWidth(*batch);
  const bool crowded = channels_.size() > kCachedChannels;
  if (crew_ != nullptr && width > 1 && batch->values.size() >= kSharedSamples) {
    PushShared(*batch, width);
  } else if (width > 0) {
    const std::size_t strip = std::max(kShortestStrip, kStripSamples / width);
    for (std::size_t from = 0; from < rows.size(); from += strip) {
      for (std::size_t column = 0; column < width; ++column) {
        if (crowded) Prefetch({batch->channels.data(), width}, column, rows.size() >= kColumnRows);
        Hear(batch->channels[column], rows[from].time)
            .Push(rows.subspan(from, std::min(strip, rows.size() - from)),
                  &batch->values[from * width + column], width);
      }
    }
  } else {
    for (const Row& row : rows) {
      for (std::size_t cell = row.first_cell; cell < row.first_cell + row.cell_count; ++cell) {
        if (crowded) Prefetch(batch->channels, cell, false);
        Hear(batch->channels[cell], row.time).Push(row.time, batch->values[cell]);
      }
    }
  }
  const std::size_t cells = batch->channels.size();
  const std::span<const ChannelId> ids(batch->channels.data(), width > 0 ? width : cells);
  for (std::size_t i = 0; !parked_.empty() && i < ids.size(); ++i) Wake(ids[i]);
  Consult(ids, false);
  pushed_ += cells;
  batch->verdict_of.resize(cells);
  std::fill(batch->verdict_of.begin(), batch->verdict_of.end(), 0);
  queued_bytes_ += batch->held_bytes() - batch->verdicts.held_bytes();
  queue_.push_back({std::move(batch), width, 0});
  return ids;
}

void Pipeline::TakeVerdicts(Batch& batch, std::size_t cell, std::size_t count, std::size_t stride) {
  channels_[batch.channels[cell]].Take(count, batch.verdicts, [&](std::size_t i, const Note& note) {
    batch.verdict_of[cell + i * stride] = static_cast<std::uint32_t>(batch.verdicts.size() - 1);
    findings_.push_back({static_cast<std::uint32_t>(cell + i * stride), note.evidence});
  });
}

// Completes the verdicts just taken, of rows with the same channels, and counts them.
void Pipeline::Review(Batch& batch, std::span<const Row> rows) {
  const std::size_t first_cell = rows[0].first_cell;
  const std::size_t width = rows[0].cell_count;
  if (width == 0) return;
  if (width > 1) ConsultStation(batch, rows, channels_, findings_);
  tally_.rows += rows.size();
  tally_.by_flag[IndexOf(Flag::kPass)] += rows.size() * width - findings_.size();
  for (const Finding& finding : findings_) {
    const Verdict& verdict = batch.VerdictOf(finding.cell);
    ++tally_.by_flag[IndexOf(verdict.flag())];
    for (Checks reasons = verdict.reasons; reasons != 0; reasons &= reasons - 1)
      ++tally_.by_reason[static_cast<std::size_t>(std::countr_zero(reasons))];
    if (!verdict.keeps_value() && !std::isnan(verdict.estimate)) ++tally_.replaced;

    const Checks reason = (verdict.reasons & ~(kSpikeCheck | kMissingCheck)) == 0
                              ? 0
                              : LastingReason(verdict.reasons);
    if (reason == 0) continue;
    const std::size_t row = (finding.cell - first_cell) / width;
    const ChannelId id = batch.channels[finding.cell];
    const double value = batch.values[finding.cell];
    const FaultRule* rule = finding.evidence.rule;
    ChannelFilter& filter = channels_[id];
    filter.watch().Add(
        id, filter.state().taken - static_cast<SampleNumber>(rows.size() - row),
        {reason, verdict.FlagOf(reason), rows[row].time, rows[row].time, 1, value, value,
         rule == nullptr || rule->reason == reason ? finding.evidence : Evidence{}},
        changes_);
    filter.WatchChanged();
  }
  findings_.clear();
  for (const ChannelId id : std::span(&batch.channels[first_cell], width)) {
    ChannelFilter& filter = channels_[id];
    if (!filter.watching()) continue;
    filter.watch().Reach(id, filter.state().taken, changes_);
    filter.WatchChanged();
  }
}

bool Pipeline::IsReady(const Batch& batch, const Row& row) {
  const ChannelId* ids = batch.channels.data() + row.first_cell;
  return std::all_of(ids, ids + row.cell_count, [&](ChannelId id) {
    return channels_[id].ready() > 0 && (parked_.empty() || parked_.Front(id) == nullptr);
  });
}

void Pipeline::TakeRow(Batch& batch, const Row& row) {
  for (std::size_t i = 0; i < row.cell_count; ++i) TakeVerdicts(batch, row.first_cell + i, 1, 0);
  Review(batch, {&row, 1});
}

// Takes verdicts up to the first row that isn't ready. Returns true if there is none.
bool Pipeline::TakeInOrder(Queued& queued) {
  Batch& batch = *queued.batch;
  if (queued.width == 0) {
    for (; queued.done < batch.rows.size(); ++queued.done) {
      const Row& row = batch.rows[queued.done];
      // Most rows are a record that plainly passed.
      if (row.cell_count == 1 && parked_.empty() &&
          channels_[batch.channels[row.first_cell]].TakePlainPass()) {
        ++tally_.by_flag[IndexOf(Flag::kPass)];
        ++tally_.rows;
        continue;
      }
      if (!IsReady(batch, row)) break;
      TakeRow(batch, row);
    }
    return queued.done == batch.rows.size();
  }
  std::size_t count = batch.rows.size() - queued.done;
  for (std::size_t column = 0; column < queued.width && count > 0; ++column) {
    const ChannelId id = batch.channels[column];
    count = parked_.Front(id) != nullptr ? 0 : std::min(count, channels_[id].ready());
  }
  for (std::size_t column = 0; column < queued.width && count > 0; ++column) {
    TakeVerdicts(batch, queued.done * queued.width + column, count, queued.width);
  }
  if (count > 0) Review(batch, {&batch.rows[queued.done], count});
  queued.done += count;
  return queued.done == batch.rows.size();
}

// Leaves in the batch only the rows that are ready.
void Pipeline::TakeOrPark(Queued& queued) {
  Batch& batch = *queued.batch;
  for (std::size_t i = queued.done; i < batch.rows.size(); ++i) {
    const Row row = batch.rows[i];
    if (IsReady(batch, row)) {
      TakeRow(batch, row);
      batch.rows[queued.done++] = row;
    } else {
      parked_.Park(batch, row);
    }
  }
  batch.rows.resize(queued.done);
}

bool Pipeline::CanLeave(ParkedRow& row, ChannelId from) {
  const auto is_free = [&](const ParkedCell& cell) {
    return parked_.Front(cell.channel) == &row && channels_[cell.channel].ready() > 0;
  };
  if (std::ranges::all_of(row.cells(), is_free)) return true;
  if (channels_[from].ready() < kMostBlocked + channels_[from].Hindsight()) return false;
  // What blocks it may be a row further back, of other channels again.
  for (ParkedRow* blocked = &row; blocked != nullptr;) {
    ParkedRow* older = nullptr;
    for (const ParkedCell& cell : blocked->cells()) {
      if (channels_[cell.channel].ready() == 0) Flush(cell.channel);
      if (parked_.Front(cell.channel) != blocked) older = parked_.Front(cell.channel);
    }
    blocked = older;
  }
  return false;
}

void Pipeline::Unpark(std::vector<BatchPtr>& out) {
  Batch* batch = nullptr;
  // NOLINTNEXTLINE(modernize-loop-convert): the list grows as rows leave.
  for (std::size_t next = 0; next < woken_.size(); ++next) {
    const ChannelId id = woken_[next];
    for (ParkedRow* row = parked_.Front(id); row != nullptr && CanLeave(*row, id);
         row = parked_.Front(id)) {
      if (batch == nullptr || batch->layout != row->layout ||
          batch->text.size() + batch->values.size() > kUnparkedBatchBytes) {
        batch = out.emplace_back(NewBatch(row->layout)).get();
      }
      ParkedRows::CopyTo(*batch, *row);
      parked_.Remove(row);
      const Row& copy = batch->rows[batch->rows.size() - 1];
      for (std::size_t i = 0; i < copy.cell_count; ++i) batch->verdict_of.push_back(0);
      TakeRow(*batch, copy);
      for (std::size_t i = 0; i < copy.cell_count; ++i) Wake(batch->channels[copy.first_cell + i]);
    }
    is_woken_[id] = false;
  }
  woken_.clear();
}

void Pipeline::Collect(std::vector<BatchPtr>& out, bool hurry) {
  Unpark(out);
  const std::size_t bound = kBacklogBytes + kBacklogBytesPerChannel * channels_.size();
  while (!queue_.empty()) {
    Queued& front = queue_.front();
    if (!TakeInOrder(front)) {
      if (!hurry && queued_bytes_ <= bound) return;
      TakeOrPark(front);
    }
    queued_bytes_ -= front.batch->held_bytes() - front.batch->verdicts.held_bytes();
    if (!front.batch->rows.empty()) out.push_back(std::move(front.batch));
    queue_.pop_front();
  }
}

void Pipeline::Flush(ChannelId id) {
  if (channels_.Find(id) == nullptr || channels_[id].held() == 0) return;
  channels_[id].Flush();
  Consult({&id, 1}, true);
  Wake(id);
}

void Pipeline::Release(ChannelId id) {
  channels_.workspace().early = true;
  Flush(id);
  channels_.workspace().early = false;
}

void Pipeline::Hurry(ChannelId id, bool all) {
  if (channels_.Find(id) == nullptr) return;
  all ? channels_[id].Hurry() : channels_[id].Relax();
  Consult({&id, 1}, true);
  Wake(id);
}

void Pipeline::SetSilent(ChannelId id, double seconds) {
  ChannelFilter& filter = channels_[id];
  if (filter.watch().silent()) return;
  filter.watch().FallSilent(id, filter.state().last_time, seconds, changes_);
  filter.WatchChanged();
}

void Pipeline::CloseFaults(ChannelId id) {
  if (channels_.Find(id) == nullptr) return;
  channels_[id].watch().Reach(id, std::nullopt, changes_);
  channels_[id].WatchChanged();
}

void Pipeline::FlushAll() {
  const std::vector<ChannelId> ids = channels_.Ids();
  // Each decides before any stops waiting for another.
  for (const ChannelId id : ids) {
    if (channels_[id].held() > 0) channels_[id].Flush();
  }
  Consult(ids, true);
  for (const ChannelId id : ids) Wake(id);
}

void Pipeline::Reconfigure(PlanSource plans) {
  channels_.Reconfigure(std::move(plans));
  for (const ChannelId id : channels_.Ids()) Wake(id);
}

void Pipeline::CrossCheck(const CrossRules& rules, const ChannelDirectory& directory) {
  if (!cross_ && rules.groups.empty() && rules.log.empty()) return;
  if (!cross_) cross_ = std::make_unique<CrossChecks>(directory, channels_);
  cross_->Configure(rules, parked_);
  Consult(channels_.Ids(), false);
}

void Pipeline::Close(ChannelId id) {
  CloseFaults(id);
  if (cross_) cross_->Forget(id);
  channels_.Close(id);
}

void Pipeline::FinishRestoring() {
  if (cross_) cross_->Resume(parked_);
  Consult(channels_.Ids(), false);
}

void Pipeline::RestoreRows(const Batch& batch) {
  for (const Row& row : batch.rows) parked_.Park(batch, row);
  for (const ChannelId id : batch.channels) Wake(id);
  pushed_ += batch.channels.size();
}

}  // namespace editq

#include "filter/pipeline/cross_checks.h"

#include <algorithm>
#include <cmath>

#include "filter/checks/esd.h"
#include "filter/checks/list.h"

namespace editq {
namespace {

// A channel with this many verdicts waiting for other channels waits no longer.
constexpr SampleNumber kMostAwaitingOthers = 15'000;

}  // namespace

void CrossChecks::Meet(const Batch& batch) {
  for (const Row& row : batch.rows) {
    for (const ChannelId id : std::span(batch.channels).subspan(row.first_cell, row.cell_count)) {
      if (id >= met_.size() || !met_[id]) Join(id, batch.layout.get(), rules_.strict);
    }
  }
}

void CrossChecks::Add(const Batch& batch) {
  Meet(batch);
  for (const Row& row : batch.rows) {
    for (std::size_t cell = row.first_cell; cell < std::size_t{row.first_cell} + row.cell_count;
         ++cell) {
      Lane* const lane = Find(batch.channels[cell]);
      if (lane == nullptr) continue;
      if (lane->layout != batch.layout.get())
        ReadLog(batch.channels[cell], batch.layout.get(), false);
      lane->entries.push_back({row.time, batch.values[cell]});
    }
  }
}

bool CrossChecks::IsPressed(const Member& member, ChannelId urgent) const {
  if (member.id == kNoChannel) return false;
  const SampleNumber decided = channels_[member.id].state().notes.released;
  return Earlier(member.next, decided) &&
         (member.id == urgent ||
          decided - member.next > kMostAwaitingOthers + channels_[member.id].Hindsight());
}

Reading CrossChecks::Read(const Member& member) {
  Lane& lane = *Find(member.id);
  Entry& entry = lane.At(member.next);
  const ChannelFilter& filter = channels_[member.id];
  Verdict verdict = filter.Peek(member.next);
  const LogRuling ruling(lane.periods, entry.time);
  ruling.Apply(entry.value, verdict);
  const double value = verdict.keeps_value() ? ruling.Corrected(entry.value) : kNoValue;
  return {&entry.found, std::abs(value) <= kLargestCredible ? value : kNoValue,
          verdict.FlagOf(~(kSpikeCheck | kEsdCheck | kStuckCheck | kNoiseCheck)),
          ruling.verdict == LogAction::kAccept,
          verdict.reasons != verdict.remarks || lane.seats.size() > 1 ||
              !Earlier(member.next, filter.state().notes.released)};
}

// Takes the group's next instant. Returns false if it must wait.
bool CrossChecks::Step(Group& group, ChannelId urgent) {
  std::optional<Nanoseconds> time;
  double shortest_step = Band::kOpen;
  bool complete = true;
  bool pressed = false;
  for (Member& member : group.members) {
    Lane* const lane = Find(member.id);
    const auto has_next = [&] { return lane != nullptr && member.next != lane->end(); };
    const auto is_decided = [&] {
      return has_next() && Earlier(member.next, channels_[member.id].state().notes.released);
    };
    while (is_decided() && (channels_[member.id].Peek(member.next).reasons & kTimeCheck) != 0)
      ++member.next;
    complete = complete && is_decided();
    pressed = pressed || IsPressed(member, urgent);
    if (!has_next()) continue;
    time = std::min(time.value_or(INT64_MAX), lane->At(member.next).time);
    if (member.step > 0) shortest_step = std::min(shortest_step, member.step);
  }
  if (!time || !(complete || pressed)) return false;

  const double tolerance = group.options.tolerance
                               ? static_cast<double>(*group.options.tolerance)
                               : (std::isinf(shortest_step) ? 0 : shortest_step / 2);
  readings_.assign(group.members.size(), {});
  for (std::size_t i = 0; i < group.members.size(); ++i) {
    Member& member = group.members[i];
    Lane* const lane = Find(member.id);
    if (lane == nullptr || member.next == lane->end() ||
        Elapsed(*time, lane->At(member.next).time) > tolerance)
      continue;
    readings_[i] = Read(member);
    lane->never_negative = lane->never_negative && !(readings_[i].value < 0);
    const Nanoseconds own = lane->At(member.next++).time;
    // After a gap, the interval before it is the better guide to the next.
    const double step =
        member.last_time != 0 && own > member.last_time ? Elapsed(member.last_time, own) : 0;
    if (step > 0) member.step = member.step > 0 ? std::min(step, 2 * member.step) : step;
    member.last_time = own;
  }
  group.comparer.Judge(group.options, readings_, *time, group.members[0].step, group.period);
  for (std::size_t i = 0; observer_ && i < readings_.size(); ++i) {
    if (std::isnan(readings_[i].value) || group.options.kind != CompareOptions::Kind::kAgree)
      continue;
    observer_(static_cast<std::size_t>(&group - groups_.data()), group.members[i], *time,
              group.comparer.agreement.Of(i));
  }
  return true;
}

// Adds what the log and the groups say to the verdict of the lane's first sample.
void CrossChecks::Complete(ChannelId id, Lane& lane, const Entry& entry) {
  const LogRuling ruling(lane.periods, entry.time);
  const Comparison& found = entry.found;
  ChannelFilter& filter = channels_[id];
  if (!ruling.says_anything() && found.flag == Flag::kPass &&
      (std::isnan(found.implied) || filter.Peek(lane.first).keeps_value()))
    return;
  Note& note = filter.NoteOn(lane.first);
  Verdict& verdict = note.verdict = note.Final();
  note.excused = 0;
  note.unsupported = false;
  if (found.flag != Flag::kPass && verdict.keeps_value()) {
    if (LastingReason(verdict.reasons) == 0)
      note.evidence = {.size = found.offset, .usual = found.level};
    // A sensor that stands still while its group moves on is plainly dead.
    const bool fails =
        found.flag == Flag::kFail || (found.level != 0 && (verdict.reasons & kStuckCheck) != 0);
    fails ? verdict.Fail(kCompareCheck) : verdict.Suspect(kCompareCheck);
    if (fails) verdict.estimate = kNoValue;
  }
  ruling.Apply(entry.value, verdict);
  if (ruling.verdict == LogAction::kAccept) note.evidence = {};
  if (verdict.keeps_value() || std::isnan(found.implied) ||
      verdict.uncertainty <= found.standard_error)
    return;
  Series none;
  Notes unused;
  const SlidingWindow window{filter.plan(), filter.plan().options, none,
                             unused,        lane.stated,           channels_.workspace()};
  const bool floored = lane.never_negative && lane.stated.period == 0;
  window.Replace(verdict, floored ? std::max(found.implied, 0.0) : found.implied,
                 found.standard_error);
}

// Returns whether any verdict has become ready.
bool CrossChecks::Release(ChannelId id) {
  Lane& lane = *Find(id);
  SampleNumber end = channels_[id].state().notes.released;
  for (const auto& [group, place] : lane.seats)
    end = std::min(end, groups_[group].members[place].next, Earlier);
  if (end == lane.first) return false;
  for (; lane.first != end; ++lane.first, lane.entries.pop_front())
    Complete(id, lane, lane.entries.front());
  channels_[id].Gate(end);
  return true;
}

void CrossChecks::Advance(std::span<const ChannelId> ids, bool urgent,
                          std::vector<ChannelId>& moved) {
  for (const ChannelId id : ids) {
    const Lane* const lane = Find(id);
    if (lane == nullptr || lane->first == channels_[id].state().notes.released) continue;
    for (const auto& [index, place] : lane->seats) {
      Group& group = groups_[index];
      while (Step(group, urgent ? id : kNoChannel)) {
      }
      for (const Member& member : group.members) {
        if (member.id != kNoChannel && Release(member.id)) moved.push_back(member.id);
      }
    }
    if (Release(id)) moved.push_back(id);
  }
}

void CrossChecks::Foresee(ChannelId id, Nanoseconds time, double value, Verdict& verdict) const {
  const Lane* const lane = Find(id);
  if (lane == nullptr) return;
  for (const auto& [group, place] : lane->seats) {
    const Agreement& agreement = groups_[group].comparer.agreement;
    if (verdict.keeps_value() && std::abs(agreement.Of(place).departure) > 1)
      verdict.Suspect(kCompareCheck);
  }
  LogRuling(lane->periods, time).Apply(value, verdict);
}

}  // namespace editq

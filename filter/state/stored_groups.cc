#include "filter/state/stored_groups.h"

#include <algorithm>

#include "filter/checks/archive.h"

namespace editq {

void Store(CrossChecks::Lane& lane, stored::Figures& record) {
  FieldWriter writer(record);
  writer(lane.first, lane.never_negative);
  for (CrossChecks::Entry& entry : lane.entries) writer(entry);
}

void Restore(const stored::Figures& record, const ChannelState& state, CrossChecks::Lane& lane) {
  FieldReader reader(record);
  reader(lane.first, lane.never_negative);
  const SampleNumber count = state.pushed - lane.first;
  Require(lane.first - state.taken <= state.notes.released - state.taken &&
              record.counts_size() == 2 + 2 * std::int64_t{count},
          "held samples and their comparisons disagree");
  lane.entries.resize(count);
  for (CrossChecks::Entry& entry : lane.entries) reader(entry);
}

void Store(CrossChecks::Group& group, stored::Group& record) {
  record.set_identity(group.options.Describe());
  FieldWriter writer(*record.mutable_figures());
  writer(group.comparer);
  for (CrossChecks::Member& member : group.members) {
    record.add_members(member.name);
    writer(member.next, member.last_time, member.step);
  }
}

void Restore(const stored::Group& record, const std::function<ChannelId(std::string_view)>& find,
             CrossChecks& cross) {
  for (CrossChecks::Group& group : cross.groups()) {
    if (group.options.Describe() != record.identity()) continue;
    FieldReader reader(record.figures());
    reader(group.comparer);
    const auto count = static_cast<std::size_t>(record.members_size());
    Require(group.comparer.agreement().IsSound() && count >= group.members.size() &&
                count >= group.comparer.agreement().size() &&
                (group.options.kind != CompareOptions::Kind::kAgree ||
                 count <= Agreement::kMostMembers),
            "a comparison's sizes disagree");
    group.members.clear();
    for (const std::string& name : record.members()) {
      Require(std::ranges::count(group.members, name, &CrossChecks::Member::name) == 0,
              "a comparison has a channel twice");
      CrossChecks::Member& member = group.members.emplace_back(CrossChecks::Member{name});
      reader(member.next, member.last_time, member.step);
      const CrossChecks::Lane* lane = cross.Find(find(name));
      if (lane == nullptr) continue;
      Require(member.next - lane->first <= lane->entries.size(),
              "a comparison refers to a sample that isn't held");
      member.id = find(name);
    }
  }
}

}  // namespace editq

#include "filter/state/stored_groups.h"

#include <algorithm>

#include "filter/state/stored_fields.h"

namespace editq {

void Store(CrossChecks::Lane& lane, stored::Lane& record) { ToRecord(lane, record); }

void Restore(const stored::Lane& record, const ChannelState& state, CrossChecks::Lane& lane) {
  FromRecord(record, lane);
  Require(lane.first - state.taken <= state.notes.released - state.taken &&
              lane.entries.size() == state.pushed - lane.first,
          "held samples and their comparisons disagree");
}

void Store(CrossChecks::Group& group, stored::Group& record) {
  record.set_identity(group.options.Describe());
  ToRecord(group.comparer, *record.mutable_comparer());
  ToRecord(group.members, *record.mutable_places());
  for (const CrossChecks::Member& member : group.members) record.add_members(member.name);
}

void Restore(const stored::Group& record, const std::function<ChannelId(std::string_view)>& find,
             CrossChecks& cross) {
  for (CrossChecks::Group& group : cross.groups()) {
    if (group.options.Describe() != record.identity()) continue;
    FromRecord(record.comparer(), group.comparer);
    const auto count = static_cast<std::size_t>(record.members_size());
    Require(record.has_comparer() && record.places_size() == record.members_size() &&
                group.comparer.agreement.IsSound() && count >= group.members.size() &&
                count >= group.comparer.agreement.size() &&
                (group.options.kind != CompareOptions::Kind::kAgree ||
                 count <= Agreement::kMostMembers),
            "a comparison's sizes disagree");
    group.members.clear();
    for (const std::string& name : record.members()) {
      Require(std::ranges::count(group.members, name, &CrossChecks::Member::name) == 0,
              "a comparison has a channel twice");
      CrossChecks::Member& member = group.members.emplace_back(CrossChecks::Member{name});
      FromRecord(record.places(static_cast<int>(group.members.size()) - 1), member);
      const CrossChecks::Lane* lane = cross.Find(find(name));
      if (lane == nullptr) continue;
      Require(member.next - lane->first <= lane->entries.size(),
              "a comparison refers to a sample that isn't held");
      member.id = find(name);
    }
  }
}

}  // namespace editq

// Which channels the groups and the field log are about.
#include <fmt/core.h>

#include <algorithm>

#include "filter/detect/channel_profile.h"
#include "filter/io/log.h"
#include "filter/pipeline/cross_checks.h"

namespace editq {
namespace {

bool HasWildcards(std::string_view name) {
  return name.find_first_of("*?") != std::string_view::npos;
}

}  // namespace

bool CrossChecks::Matches(const std::string& glob, ChannelId id) const {
  return MatchesGlob(glob, ToUtf8(directory_.Name(id))) ||
         MatchesGlob(glob, ToUtf8(directory_.Field(id)));
}

CrossChecks::Lane& CrossChecks::Open(ChannelId id) {
  if (id >= lanes_.size()) lanes_.resize(id + 1);
  if (!lanes_[id]) {
    lanes_[id] = std::make_unique<Lane>();
    lanes_[id]->first = channels_.Open(id).state().taken;
  }
  return *lanes_[id];
}

// A member that is named has its place from the start. One that a glob matches gets it when it
// comes.
std::vector<std::pair<std::size_t, std::size_t>> CrossChecks::Seat(ChannelId id) {
  std::vector<std::pair<std::size_t, std::size_t>> seats;
  const std::string name = ToUtf8(directory_.Name(id));
  for (std::size_t g = 0; g < groups_.size(); ++g) {
    Group& group = groups_[g];
    auto member = std::ranges::find(group.members, name, &Member::name);
    if (member == group.members.end()) {
      const auto takes = [&](const std::string& glob) {
        return HasWildcards(glob) && Matches(glob, id);
      };
      if (std::ranges::none_of(group.options.channels, takes)) continue;
      if (group.options.kind == CompareOptions::Kind::kAgree &&
          group.members.size() == Agreement::kMostMembers) {
        Say(fmt::format("{} is left out of {}: a group has at most 16", Quoted(name),
                        group.options.Describe()));
        continue;
      }
      member = group.members.insert(member, {name});
    }
    Lane& lane = Open(id);
    if (member->id != id) member->next = lane.first;
    member->id = id;
    seats.emplace_back(g, member - group.members.begin());
  }
  return seats;
}

void CrossChecks::ReadLog(ChannelId id, const Layout* layout, bool strict) {
  TimeStyle style = rules_.log_times;
  if (layout != nullptr && !layout->zone.empty())
    style.zone = Zone::Named(layout->zone).value_or(style.zone);
  if (layout != nullptr && style.order == DateOrder::kUnknown) style.order = layout->date_order;
  std::vector<LogPeriod> periods;
  for (std::size_t i = 0; i < rules_.log.size(); ++i) {
    if (!Matches(rules_.log[i].channel, id)) continue;
    try {
      periods.emplace_back(rules_.log[i], style);
    } catch (const UsageError& error) {
      if (strict) throw;
      if (!log_used_[i]) Say(fmt::format("{}; it is left out", error.what()));
    }
    log_used_[i] = true;
  }
  if (periods.empty() && Find(id) == nullptr) return;
  Open(id).periods = std::move(periods);
  Open(id).layout = layout;
}

void CrossChecks::Join(ChannelId id, const Layout* layout, bool strict) {
  ReadLog(id, layout, strict);
  if (id >= met_.size()) met_.resize(id + 1);
  met_[id] = true;
  auto seats = Seat(id);
  Lane* const lane = Find(id);
  if (lane == nullptr) return;
  lane->seats = std::move(seats);
  lane->stated = {};
  ApplySettings(channels_[id].plan().options, lane->stated);
  for (const auto& [group, place] : lane->seats)
    groups_[group].period = std::max(groups_[group].period, lane->stated.period);
  channels_[id].Gate(lane->first);
}

void CrossChecks::Configure(CrossRules rules, const ParkedRows& parked) {
  rules_ = std::move(rules);
  log_used_.assign(rules_.log.size(), false);
  std::vector<Group> before = std::exchange(groups_, {});
  for (const CompareOptions& options : rules_.groups) {
    Group& group = groups_.emplace_back();
    const auto old = std::ranges::find(before, options.Describe(),
                                       [](const Group& g) { return g.options.Describe(); });
    if (old != before.end()) {
      group = std::move(*old);
      before.erase(old);
    } else {
      for (const std::string& name : options.channels) {
        if (!HasWildcards(name)) group.members.push_back({name});
      }
    }
    group.options = options;
    group.period = 0;
  }
  Resume(parked);
}

void CrossChecks::Resume(const ParkedRows& parked) {
  for (const ChannelId id : channels_.Ids()) {
    ParkedRow* row = parked.Front(id);
    const bool fresh = Find(id) == nullptr;
    Join(id, row == nullptr ? nullptr : row->layout.get(), false);
    if (Find(id) != nullptr) Find(id)->layout = nullptr;
    for (; fresh && Find(id) != nullptr && row != nullptr; row = row->CellOf(id).next)
      Find(id)->entries.push_back({row->time, row->CellOf(id).value});
  }
}

void CrossChecks::Forget(ChannelId id) {
  if (id < met_.size()) met_[id] = false;
  if (Find(id) == nullptr) return;
  for (const auto& [group, place] : Find(id)->seats) groups_[group].members[place].id = kNoChannel;
  lanes_[id].reset();
}

std::vector<std::string> CrossChecks::Unmatched() const {
  std::vector<std::string> messages;
  for (const Group& group : groups_) {
    for (const Member& member : group.members) {
      if (member.id == kNoChannel)
        messages.push_back("a comparison needs the channel " + Quoted(member.name) +
                           ", which has not come");
    }
    if (group.members.size() < 2)
      messages.push_back("fewer than two channels matched " + group.options.Describe());
  }
  for (std::size_t i = 0; i < rules_.log.size(); ++i) {
    if (!log_used_[i])
      messages.push_back(rules_.log[i].place + ": no channel matched " +
                         Quoted(rules_.log[i].channel));
  }
  return messages;
}

}  // namespace editq

#include "filter/formats/json/json_plan.h"

#include <fmt/core.h>

#include <algorithm>
#include <map>

#include "filter/formats/json/json_senders.h"
#include "filter/text/column_names.h"
#include "filter/text/number.h"

namespace editq {
namespace {

using Role = JsonSlot::Role;

constexpr std::size_t kLongestPath = 256;
// A longer array is a spectrum or a history, not a few readings.
constexpr int kMostSampledElements = 16;

bool IsMomentName(std::string_view name) {
  return IsOneOf(Gist(name),
                 "receivedat createdat publishedat recordedat observedat measuredat updatedat "
                 "lastseen lastchanged lastupdated tst dt");
}

int TimeRank(std::string_view name) {
  if (IsOneOf(Gist(name), "time timestamp datetime")) return 4;
  if (IsOneOf(name, "ts t")) return 3;
  if (IsTimeName(name)) return 2;
  return IsMomentName(name) ? 1 : 0;
}

bool IsCredibleTime(std::string_view token) {
  return ReadStamp(Unquoted(token)) || ReadNumber(Unquoted(token)).value_or(0) > 1e8;
}

std::optional<TimePart> PartCalled(std::string_view name) {
  constexpr std::array<std::pair<std::string_view, TimePart>, 7> kParts{
      {{"year", TimePart::kYear},
       {"month", TimePart::kMonth},
       {"day", TimePart::kDay},
       {"hour", TimePart::kHour},
       {"minute min", TimePart::kMinute},
       {"second sec", TimePart::kSecond},
       {"ms millisecond", TimePart::kMillisecond}}};
  for (const auto& [names, part] : kParts) {
    if (IsOneOf(name, names)) return part;
  }
  return std::nullopt;
}

bool IsUnder(std::string_view name, const std::string& root, std::string_view paths) {
  if (paths.empty() || !name.starts_with(root)) return false;
  name.remove_prefix(root.size());
  return std::ranges::any_of(Split(paths, ' '), [name](const std::string& path) {
    return path.ends_with('.') ? name.starts_with(path) : name == path;
  });
}

class JsonPlanner {
 public:
  JsonPlanner(const JsonSplitter& splitter, const InputOptions& options)
      : members_(splitter.members()), containers_(splitter.containers()), options_(options) {}

  JsonPlan Plan(std::string_view found_key) {
    NameSlots();
    if (!plan_.refusal.empty()) return std::move(plan_);
    FindSender();
    options_.time.empty() ? FindTime() : UseGivenTime();
    FindOwnKeys(found_key);
    FindSamples();
    if (options_.key.empty() && plan_.nested && !sender_keyed_) FindNestedKeys();
    for (std::size_t i = 0; i < slots_.size(); ++i) {
      if (MayBeKey(i)) plan_.possible_keys.push_back(i);
    }
    return std::move(plan_);
  }

 private:
  struct Path {
    std::string text;
    bool in_array = false;
    bool usable = true;
  };

  const JsonContainer& Container(int index) const {
    return containers_[static_cast<std::size_t>(index)];
  }

  Path PathTo(std::string_view key, JsonPlace place) {
    std::string step =
        place.index >= 0 ? std::to_string(place.index) : std::string(JsonUnescaped(key, store_));
    if (place.parent < 0) return {std::move(step)};
    const Path& parent = paths_[static_cast<std::size_t>(place.parent)];
    if (!parent.usable || parent.text.size() + step.size() > kLongestPath) return {"", true, false};
    return {parent.text + "." + step, parent.in_array || place.index >= 0};
  }

  void NameSlots() {
    for (const JsonContainer& container : containers_)
      paths_.push_back(PathTo(container.key, container.place));
    for (const JsonMember& member : members_) {
      const std::size_t i = slots_.size();
      JsonSlot& slot = slots_.emplace_back();
      Path path = PathTo(member.key, member.place);
      slot.name = std::move(path.text);
      slot.nested = member.place.parent >= 0;
      slot.in_array = path.in_array;
      slot.usable = path.usable;
      slot.key_holder = i;
      if (!path.usable) continue;
      slot.field_size = JsonUnescaped(member.key, store_).size();
      if (member.place.index >= 0) {
        const JsonContainer& array = Container(member.place.parent);
        slot.usable = array.flat && array.place.index < 0;
        if (slot.usable) slot.key_holder = i - static_cast<std::size_t>(member.place.index);
        slot.field_size = slot.name.size() - slot.name.rfind('.') +
                          (slot.usable ? JsonUnescaped(array.key, store_).size() : 0);
      }
      if (!named_.emplace(slot.name, i).second)
        plan_.refusal = fmt::format("it has the key {} twice", Quoted(slot.name));
    }
  }

  std::optional<std::size_t> Named(const std::string& name) const {
    const auto found = named_.find(name);
    return found == named_.end() ? std::nullopt : std::optional(found->second);
  }

  bool HasOneOf(const std::string& root, std::string_view paths) const {
    return std::ranges::any_of(Split(paths, ' '), [&](const std::string& path) {
      const auto next = named_.lower_bound(root + path);
      return next != named_.end() && IsUnder(next->first, root, path);
    });
  }

  void FindSender() {
    constexpr std::size_t kMostRoots = 8;
    std::vector<std::string> roots{""};
    for (std::size_t i = 0; i < containers_.size() && roots.size() <= kMostRoots; ++i) {
      if (containers_[i].place.parent < 0) roots.push_back(paths_[i].text + ".");
    }
    for (const JsonSender& sender : kJsonSenders) {
      for (const std::string& root : roots) {
        // Only a wrapper may stand around a sender's message, not a second device beside it.
        if (!root.empty() && !IsOneOf(root, "result. payload. data. msg. message. body.")) continue;
        if (!HasOneOf(root, sender.marks) || !HasOneOf(root, sender.more_marks)) continue;
        sender_ = &sender;
        root_ = root;
        plan_.stamped = sender.may_lack_time;
        return;
      }
    }
  }

  void UseAsTime(std::size_t i) {
    slots_[i].role = Role::kTime;
    ++plan_.times;
  }

  void UseGivenTime() {
    for (const std::string& name : options_.time) {
      if (!Named(name))
        plan_.without_time = fmt::format("it has no key {}, which --time names", Quoted(name));
    }
    if (!plan_.without_time.empty()) return;
    for (const std::string& name : options_.time) {
      const std::size_t i = *Named(name);
      UseAsTime(i);
      slots_[i].part = PartCalled(slots_[i].field()).value_or(TimePart::kStamp);
    }
  }

  // Higher is likelier; 0 is no time.
  int TimeScore(std::size_t i) const {
    const JsonSlot& slot = slots_[i];
    const int rank = slot.in_array ? 0 : TimeRank(slot.field());
    if (rank == 0 || (options_.for_analysis && rank == 3)) return 0;
    const std::string_view token = members_[i].token;
    if (IsCredibleTime(token) || (rank == 4 && !slot.nested && !IsDigit(token.back())))
      return rank + (slot.nested ? 10 : 20);
    // Where a time can be had on arrival, a small "t" is more likely a temperature.
    if (rank == 3 && options_.stamp == Stamping::kArrival) return 0;
    return slot.nested || rank == 1 || plan_.stamped ? 0 : rank;
  }

  void FindTime() {
    for (const std::string& name : Split(sender_ != nullptr ? sender_->times : "", ' ')) {
      const std::optional<std::size_t> i = name.empty() ? std::nullopt : Named(root_ + name);
      if (i && members_[*i].token != "null") return UseAsTime(*i);
    }
    std::optional<std::size_t> best;
    for (std::size_t i = 0; i < slots_.size(); ++i) {
      if (TimeScore(i) > (best ? TimeScore(*best) : 0)) best = i;
    }
    if (!best) return ExplainNoTime();
    UseAsTime(*best);
    const std::optional<Stamp> stamp = ReadStamp(Unquoted(members_[*best].token));
    for (std::size_t i = 0; stamp && !stamp->has_date && i < slots_.size(); ++i) {
      if (i != *best && Gist(slots_[i].field()) == "date" &&
          members_[i].place.parent == members_[*best].place.parent)
        return UseAsTime(i);
    }
  }

  void ExplainNoTime() {
    plan_.without_time = "it has no time: name its key with --time, or give --stamp arrival";
    for (std::size_t i = 0; i < slots_.size(); ++i) {
      const std::string& name = slots_[i].name;
      const std::size_t end = name.find(".0.");
      if (!slots_[i].in_array || end == std::string::npos || TimeRank(slots_[i].field()) == 0 ||
          !IsCredibleTime(members_[i].token)) {
        continue;
      }
      std::string filter;
      for (const std::string& key : Split(name.substr(0, end), '.'))
        filter += ".\"" + Printable(key) + "\"";
      plan_.without_time =
          fmt::format("its rows are in an array: jq -c '{}[]' takes them out", filter);
      return;
    }
  }

  void FindOwnKeys(std::string_view found_key) {
    if (options_.key.empty() && sender_ != nullptr) {
      for (const std::string& name : Split(sender_->keys, ' ')) {
        const std::optional<std::size_t> i = Named(root_ + name);
        if (!i || (sender_keyed_ && !sender_->all_keys)) continue;
        slots_[*i].role = Role::kKey;
        sender_keyed_ = true;
      }
    }
    std::size_t values = 0;
    for (JsonSlot& slot : slots_) {
      const bool is_key = options_.key.empty() ? (!slot.nested && IsKeyName(slot.name)) ||
                                                     (!found_key.empty() && slot.name == found_key)
                                               : std::ranges::count(options_.key, slot.name) > 0;
      if (is_key && slot.role == Role::kOther) slot.role = Role::kKey;
      values += !slot.nested && IsValueName(slot.name) ? 1U : 0U;
    }
    if (const auto name = Named("name"); name && values == 1 && options_.key.empty())
      slots_[*name].role = Role::kKey;
    plan_.is_record = values == 1 && options_.columns.empty() &&
                      std::ranges::count(slots_, Role::kKey, &JsonSlot::role) > 0;
  }

  // The first member near `i`, in the same object, that suits.
  template <typename Predicate>
  std::optional<std::size_t> Sibling(std::size_t i, const Predicate& suits) const {
    constexpr std::size_t kReach = 32;
    for (std::size_t j = i - std::min(i, kReach); j < std::min(slots_.size(), i + kReach); ++j) {
      if (members_[j].place.parent == members_[i].place.parent && suits(j)) return j;
    }
    return std::nullopt;
  }

  bool IsInLongArray(JsonPlace place) const {
    for (; place.parent >= 0; place = Container(place.parent).place) {
      if (place.index >= 0 && Container(place.parent).size > kMostSampledElements) return true;
    }
    return false;
  }

  bool IsSample(std::size_t i) const {
    const JsonSlot& slot = slots_[i];
    if (!options_.columns.empty()) return std::ranges::count(options_.columns, slot.name) > 0;
    if (plan_.is_record) return !slot.nested && IsValueName(slot.name);
    if (sender_ != nullptr &&
        (!slot.name.starts_with(root_) || IsUnder(slot.name, root_, sender_->others) ||
         (!sender_->readings.empty() && !IsUnder(slot.name, root_, sender_->readings)))) {
      return false;
    }
    std::string_view field = slot.field();
    if (members_[i].place.index >= 0) field = field.substr(0, field.rfind('.'));
    const std::optional<std::string> flag = FlagNameBeside(slot.name);
    if ((flag && Named(*flag)) || IsCodeName(field) || Gist(field).starts_with("time"))
      return false;
    if (!slot.nested) return !(IsMomentName(field) && IsCredibleTime(members_[i].token));
    if (IsIdentityName(field) || field.ends_with("Id") || IsMomentName(field) ||
        IsOneOf(field, "ts endpoint") || IsInLongArray(members_[i].place)) {
      return false;
    }
    // An element with a time of its own is no reading of the line's time.
    return !slot.in_array || !Sibling(i, [&](std::size_t j) {
      return TimeRank(slots_[j].field()) > 0 && IsCredibleTime(members_[j].token);
    });
  }

  void FindSamples() {
    for (std::size_t i = 0; i < slots_.size(); ++i) {
      JsonSlot& slot = slots_[i];
      if (slot.role != Role::kOther || !slot.usable || members_[slot.key_holder].key.empty() ||
          !IsSample(i))
        continue;
      slot.role = Role::kSample;
      if (options_.drop_failed) slot.flag = Named(plan_.is_record ? "flag" : slot.name + "_flag");
      const std::string_view token = members_[i].token;
      plan_.nested =
          plan_.nested || (slot.nested && (token == "null" || ReadNumber(Unquoted(token))));
      if (members_[i].place.index >= 0 || !slot.nested ||
          Container(members_[i].place.parent).place.index < 0)
        continue;
      slot.label = Sibling(i, [&](std::size_t j) {
        const std::string_view field = slots_[j].field();
        return j != i && (IsKeyName(field) || IsOneOf(field, "id name") ||
                          (IsLabelName(field) && members_[j].token[0] == '"'));
      });
      plan_.labelled = plan_.labelled || slot.label;
    }
  }

  bool IsText(std::size_t i) const { return members_[i].token[0] == '"'; }

  // A device is named at the top, or in an object that holds no readings.
  void FindNestedKeys() {
    if (std::ranges::count(slots_, Role::kKey, &JsonSlot::role) > 0) return;
    for (std::size_t i = 0; i < slots_.size(); ++i) {
      JsonSlot& slot = slots_[i];
      if (slot.in_array || slot.role == Role::kTime || !IsText(i)) continue;
      const std::string_view parent = slot.nested ? Container(members_[i].place.parent).key : "";
      const bool names = IsKeyName(slot.field()) || IsIdentityName(slot.field()) ||
                         parent == "tags" ||
                         (IsKeyName(parent) && IsOneOf(slot.field(), "id name"));
      const bool beside_readings =
          slot.nested && Sibling(i, [&](std::size_t j) {
            return slots_[j].role == Role::kSample && IsDigit(members_[j].token.back());
          });
      if (!names || beside_readings) continue;
      slot.role = Role::kKey;
      if (parent != "tags") return;
    }
  }

  bool MayBeKey(std::size_t i) const {
    const JsonSlot& slot = slots_[i];
    if (!options_.key.empty() || sender_keyed_ || slot.in_array || slot.role == Role::kKey ||
        slot.role == Role::kTime)
      return false;
    const std::string_view field = slot.field();
    const bool identifies = IsIdentityName(field) || IsKeyName(field) || Gist(field) == "id" ||
                            field.ends_with("Id") || field.ends_with("_id");
    return identifies || (IsLabelName(field) && IsText(i));
  }

  std::span<const JsonMember> members_;
  std::span<const JsonContainer> containers_;
  const InputOptions& options_;
  JsonPlan plan_;
  std::vector<JsonSlot>& slots_ = plan_.slots;
  std::vector<Path> paths_;
  std::map<std::string, std::size_t> named_;
  const JsonSender* sender_ = nullptr;
  std::string root_;
  bool sender_keyed_ = false;
  std::string store_;
};

}  // namespace

JsonPlan PlanJson(const JsonSplitter& splitter, const InputOptions& options,
                  std::string_view found_key) {
  return JsonPlanner(splitter, options).Plan(found_key);
}

}  // namespace editq

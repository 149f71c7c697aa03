#include "filter/report/fault_log.h"

#include <fmt/core.h>

#include <algorithm>
#include <bit>

#include "filter/checks/list.h"
#include "filter/formats/json/json_writer.h"

namespace editq {

Event EventOf(ChannelId id, const ChannelDirectory& directory, const Fault& fault, bool open) {
  Event event{ToUtf8(directory.Name(id)), "silent", {}, open, fault};
  if (fault.reason == kMissingCheck) {
    event.evidence = fmt::format("No sample came for over {:.6g} s.", fault.evidence.size);
    return event;
  }
  event.reason =
      fault.reason == 0
          ? "shift"
          : AllReasons()[static_cast<std::size_t>(std::countr_zero(fault.reason)) % kMostReasons];
  event.evidence = EvidenceFor(fault);
  return event;
}

std::string EventJson(const Event& event) {
  JsonWriter json;
  json.BeginObject().Add("channel", event.channel);
  json.Add("start", TimeText(event.fault.start)).Add("end", TimeText(event.fault.end));
  json.Add("reason", event.reason).Add("flag", static_cast<int>(event.fault.flag));
  json.Add("samples", event.fault.samples).Add("evidence", event.evidence).Add("open", event.open);
  return json.EndObject().text();
}

std::string EventText(const Event& event) {
  return fmt::format("{} {}, from {} {} {}. {}", Quoted(event.channel), event.reason,
                     TimeText(event.fault.start), event.open ? "and still at" : "to",
                     TimeText(event.fault.end), event.evidence);
}

void FaultLog::Add(const Event& event) {
  constexpr std::size_t kMostKept = 50;
  ++count_;
  latest_.push_front(event);
  if (latest_.size() > kMostKept) latest_.pop_back();
  // The order must not depend on that in which the channels' faults closed.
  const auto rank = [](const Event& e) {
    return std::tuple(-static_cast<std::int64_t>(e.fault.samples), e.fault.start,
                      std::string_view(e.channel));
  };
  longest_.insert(std::ranges::upper_bound(longest_, rank(event), {}, rank), event);
  if (longest_.size() > kMostKept) longest_.pop_back();
}

}  // namespace editq

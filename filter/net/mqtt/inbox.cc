#include "filter/net/mqtt/inbox.h"

#include <fmt/core.h>

#include "filter/io/log.h"

namespace editq {
namespace {

constexpr std::size_t kMostInboxBytes = std::size_t{2} << 20U;

std::size_t WeightOf(const MqttMessage& message) {
  return sizeof(message) + message.topic.size() + message.payload.size();
}

bool IsUnder(std::string_view topic, const std::string& root) {
  return !root.empty() && topic.starts_with(root) && topic.substr(root.size()).starts_with('/');
}

}  // namespace

MqttInbox::MqttInbox(const ServeOptions& options, std::function<void()> arrived)
    : options_(*options.mqtt),
      arrived_(std::move(arrived)),
      link_(options, "to subscribe", true, *this) {}

void MqttInbox::Connected(mosquitto* client, bool session_was_kept) {
  if (++connections_ > 1 && !session_was_kept) {
    Say("the MQTT broker has lost editq's session, and with it whatever was published meanwhile. "
        "For mosquitto, set `persistence true`");
  }
  asked_.clear();
  for (const std::string& filter : options_.subscribe) {
    int id = 0;
    if (mosquitto_subscribe(client, &id, filter.c_str(), 1) == MOSQ_ERR_SUCCESS) {
      asked_[id] = filter;
    } else {
      Say("cannot subscribe to " + Quoted(filter));
    }
  }
}

void MqttInbox::Subscribed(int id, int granted_qos) {
  const auto asked = asked_.find(id);
  if (asked == asked_.end()) return;
  const std::string filter = Quoted(asked->second);
  if (granted_qos > 2) return Say("the MQTT broker refuses the subscription to " + filter);
  if (granted_qos == 0)
    Say("the MQTT broker grants only QoS 0, and may lose messages of " + filter);
  Inform("subscribed to " + filter);
}

bool MqttInbox::Turn(mosquitto* /*client*/) { return !closed_ && burst_bytes_ < kMostInboxBytes; }

void MqttInbox::Receive(const mosquitto_message& message) {
  if (IsUnder(message.topic, options_.verdict_topic) ||
      IsUnder(message.topic, options_.event_topic))
    return;
  // The broker replays these at each connection, however old they are.
  if (message.retain) {
    if (!std::exchange(told_of_retained_, true))
      Inform("retained messages, such as that of " + Quoted(message.topic) + ", are left out");
    return;
  }
  last_arrival_ = std::max(last_arrival_ + 1000, WallTime());
  const std::string_view payload(static_cast<const char*>(message.payload),
                                 static_cast<std::size_t>(message.payloadlen));
  burst_.push_back({message.topic, std::string(payload), last_arrival_, connections_});
  burst_bytes_ += WeightOf(burst_.back());
}

void MqttInbox::EndBurst() {
  if (burst_.empty()) return;
  burst_.back().ends_burst = true;
  burst_bytes_ = 0;
  ++unconfirmed_;
  const std::scoped_lock lock(mutex_);
  if (!closed_) std::ranges::move(burst_, std::back_inserter(messages_));
  burst_.clear();
  arrived_();
}

void MqttInbox::Confirm() {
  --unconfirmed_;
  link_.Wake();
}

void MqttInbox::Close() {
  const std::scoped_lock lock(mutex_);
  closed_ = true;
}

std::optional<MqttMessage> MqttInbox::Take() {
  const std::scoped_lock lock(mutex_);
  if (messages_.empty()) return std::nullopt;
  MqttMessage message = std::move(messages_.front());
  messages_.pop_front();
  return message;
}

}  // namespace editq

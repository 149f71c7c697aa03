#pragma once

#include <deque>
#include <functional>
#include <map>

#include "filter/net/mqtt/link.h"
#include "filter/net/mqtt/topic_reader.h"

namespace editq {

// Subscribes, and keeps what comes until the daemon takes it. When it is full, it stops reading,
// and the broker keeps the rest.
class MqttInbox final : private MqttLink::Party {
 public:
  // `arrived` is called, on another thread, when a message comes to an empty inbox.
  MqttInbox(const ServeOptions& options, std::function<void()> arrived);

  std::optional<MqttMessage> Take();
  MqttLink& link() { return link_; }
  const MqttLink& link() const { return link_; }

 private:
  void Connected(mosquitto* client, bool session_was_kept) override;
  bool Turn(mosquitto* client) override;
  void Receive(const mosquitto_message& message) override;
  void Subscribed(int id, int granted_qos) override;

  MqttOptions options_;
  std::function<void()> arrived_;
  std::map<int, std::string> asked_;
  std::uint64_t connections_ = 0;
  Nanoseconds last_arrival_ = 0;
  bool told_of_retained_ = false;
  std::mutex mutex_;
  std::deque<MqttMessage> messages_;
  std::atomic<std::size_t> bytes_ = 0;
  MqttLink link_;
};

}  // namespace editq

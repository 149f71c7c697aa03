#pragma once

#include <deque>
#include <functional>
#include <map>

#include "filter/net/mqtt/link.h"
#include "filter/net/mqtt/topic_reader.h"

namespace editq {

// Subscribes, and reads the broker's messages in bursts. A burst is acknowledged, and the next one
// read, only when the daemon has confirmed that it is safe. Until then the broker keeps them all.
class MqttInbox final : private MqttLink::Party {
 public:
  // `arrived` is called, on another thread, when a burst has come.
  MqttInbox(const ServeOptions& options, std::function<void()> arrived);

  std::optional<MqttMessage> Take();
  // From any thread: the oldest burst that has been taken is safe.
  void Confirm();
  // Whatever comes from now on is left to the broker.
  void Close();
  MqttLink& link() { return link_; }
  const MqttLink& link() const { return link_; }

 private:
  void Connected(mosquitto* client, bool session_was_kept) override;
  bool Turn(mosquitto* client) override;
  bool Settled() const override { return unconfirmed_ == 0; }
  void EndBurst() override;
  void Receive(const mosquitto_message& message) override;
  void Subscribed(int id, int granted_qos) override;

  MqttOptions options_;
  std::function<void()> arrived_;
  std::map<int, std::string> asked_;
  std::uint64_t connections_ = 0;
  Nanoseconds last_arrival_ = 0;
  bool told_of_retained_ = false;
  std::deque<MqttMessage> burst_;  // The one that is being read.
  std::size_t burst_bytes_ = 0;
  std::atomic<int> unconfirmed_ = 0;  // Bursts.
  std::atomic<bool> closed_ = false;
  std::mutex mutex_;
  std::deque<MqttMessage> messages_;
  MqttLink link_;
};

}  // namespace editq

#pragma once

#include <condition_variable>
#include <deque>

#include "filter/engine/engine.h"
#include "filter/net/mqtt/link.h"

namespace editq {

// Publishes each verdict and event under its channel's name. It keeps them until the broker has
// acknowledged them, and sends those again after a lost connection.
class MqttOutbox final : private MqttLink::Party {
 public:
  MqttOutbox(const Config& config, const ChannelDirectory& directory);

  void Add(Output& output);
  // Waits for as long as the broker takes something within `patience`. Returns how many are left.
  std::size_t AwaitEmpty(std::chrono::seconds patience);

  std::size_t bytes() const { return bytes_; }
  const MqttLink& link() const { return link_; }

 private:
  struct Letter {
    std::size_t weight() const { return sizeof(Letter) + topic.size() + payload.size(); }

    std::string topic;
    std::string payload;
    int id = 0;
    bool acknowledged = false;
  };

  void AddVerdicts(Batch& batch);
  void Queue(const std::string& root, std::string_view channel, std::string_view payload);
  void Connected(mosquitto* client, bool session_was_kept) override;
  bool Turn(mosquitto* client) override;
  void Published(int id) override;

  std::string verdict_topic_;
  std::string event_topic_;
  const ChannelDirectory& directory_;
  std::unique_ptr<Encoder> encoder_;
  Bytes lines_;
  std::mutex mutex_;
  std::condition_variable taken_;
  std::deque<Letter> letters_;
  std::size_t sent_ = 0;  // From the front, on this connection.
  std::atomic<std::size_t> bytes_ = 0;
  MqttLink link_;
};

}  // namespace editq

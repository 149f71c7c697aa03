#pragma once

#include <map>

#include "filter/formats/message_reader.h"
#include "filter/net/mqtt/bridge.h"

namespace editq {

struct MqttMessage {
  std::string topic;
  std::string payload;
  Nanoseconds arrival = 0;
  std::uint64_t connection = 0;
  bool ends_burst = false;
};

// Turns MQTT's messages into batches, with channels that are named from their topics.
class TopicReader {
 public:
  TopicReader(const Config& config, MqttBridge::Host host);

  void Read(const MqttMessage& message);

 private:
  struct Known {
    Known(TopicReader& owner, const std::string& topic, InputOptions options);

    RejectLog::Source source;
    MessageReader reader;
  };

  std::string PrefixFor(const std::vector<std::string>& levels, std::size_t kept) const;
  void ReadNumber(const MqttMessage& message, double value);
  void Submit(BatchPtr batch) const {
    host_.submit({.batch = std::move(batch), .origin = origin_});
  }

  InputOptions input_;
  std::string pattern_;
  MqttBridge::Host host_;
  std::map<std::pair<std::string, bool>, Known> known_;  // By topic, and whether it is JSON.
  std::uint64_t connection_ = 0;
  std::shared_ptr<const Origin> origin_;
};

}  // namespace editq

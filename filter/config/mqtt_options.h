#pragma once

#include <string>
#include <vector>

#include "filter/config/address.h"

namespace editq {

struct MqttOptions {
  bool operator==(const MqttOptions&) const = default;

  Address broker;  // With the port 0, MQTT's usual one.
  std::vector<std::string> subscribe;
  // What goes before a channel's name. {topic} is the topic, and {1} its first level.
  std::string prefix = "{topic}";
  std::string verdict_topic;  // None if empty.
  std::string event_topic;
  std::string client_id;  // If empty, made from the host's name.
  std::string username;
  std::string password;
  int keepalive_seconds = 30;
};

// A password's file is looked for in `folder`.
MqttOptions ReadMqtt(const Value& table, const std::string& folder);

}  // namespace editq

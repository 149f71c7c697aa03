// Creates, grows and examines topics.
#pragma once

#include <optional>
#include <string>

#include "filter/net/kafka/client.h"

namespace editq {

// Creates the topic with that shape unless it exists, and returns how many partitions it has.
int EnsureTopic(const KafkaClient& client, const std::string& topic, TopicShape shape,
                bool compacted);

// Returns once the client knows of at least that many.
void GrowTopic(const KafkaClient& client, const std::string& topic, int partitions);

// Its cleanup.policy, or nothing if the brokers won't tell.
std::optional<std::string> CleanupPolicy(const KafkaClient& client, const std::string& topic);

}  // namespace editq

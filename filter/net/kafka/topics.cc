#include "filter/net/kafka/topics.h"

#include <fmt/core.h>

#include <thread>

#include "filter/text/text.h"

namespace editq {
namespace {

using AdminEvent = std::unique_ptr<rd_kafka_event_t, Destroyer<rd_kafka_event_destroy>>;

// Makes one of librdkafka's administrative requests, and waits for its result.
template <typename Call, typename Request>
AdminEvent Administer(const KafkaClient& client, Call call, Request* request,
                      const std::string& action) {
  const std::unique_ptr<rd_kafka_queue_t, Destroyer<rd_kafka_queue_destroy>> queue(
      rd_kafka_queue_new(client.get()));
  call(client.get(), &request, 1, nullptr, queue.get());
  AdminEvent event(rd_kafka_queue_poll(queue.get(), kKafkaTimeoutMs));
  if (!event) Ensure(RD_KAFKA_RESP_ERR__TIMED_OUT, action);
  Ensure(rd_kafka_event_error(event.get()), action, rd_kafka_event_error_string(event.get()));
  return event;
}

// `done_by_another` is the error that tells that another worker was quicker.
void EnsureDone(const rd_kafka_topic_result_t* result, rd_kafka_resp_err_t done_by_another,
                const std::string& action) {
  const rd_kafka_resp_err_t error = rd_kafka_topic_result_error(result);
  if (error != done_by_another) Ensure(error, action, rd_kafka_topic_result_error_string(result));
}

// A change takes a moment to reach the brokers' lists.
int AwaitPartitions(const KafkaClient& client, const std::string& topic, int least) {
  constexpr int kMostLooks = 100;
  for (int look = 0; look < kMostLooks; ++look) {
    if (const int count = client.ShapeOf(topic).partitions; count >= least) return count;
    std::this_thread::sleep_for(std::chrono::milliseconds(50));
  }
  throw KafkaError(fmt::format("the brokers don't yet list the topic {} with {}", topic,
                               Counted(static_cast<std::size_t>(least), "partition")));
}

}  // namespace

int EnsureTopic(const KafkaClient& client, const std::string& topic, TopicShape shape,
                bool compacted) {
  if (const int count = client.ShapeOf(topic).partitions; count > 0) return count;
  const std::unique_ptr<rd_kafka_NewTopic_t, Destroyer<rd_kafka_NewTopic_destroy>> request(
      rd_kafka_NewTopic_new(topic.c_str(), shape.partitions, shape.replicas, nullptr, 0));
  if (!request) throw KafkaError("Kafka can't have a topic called " + Quoted(topic), true);
  if (compacted) {
    rd_kafka_NewTopic_set_config(request.get(), "cleanup.policy", "compact");
    // Only closed segments are compacted, and a takeover reads all that is left.
    rd_kafka_NewTopic_set_config(request.get(), "segment.ms", "600000");
  }
  const std::string action = "create the topic " + topic;
  const AdminEvent event = Administer(client, rd_kafka_CreateTopics, request.get(), action);
  std::size_t count = 0;
  EnsureDone(
      *rd_kafka_CreateTopics_result_topics(rd_kafka_event_CreateTopics_result(event.get()), &count),
      RD_KAFKA_RESP_ERR_TOPIC_ALREADY_EXISTS, action);
  return AwaitPartitions(client, topic, 1);
}

void GrowTopic(const KafkaClient& client, const std::string& topic, int partitions) {
  const std::unique_ptr<rd_kafka_NewPartitions_t, Destroyer<rd_kafka_NewPartitions_destroy>>
      request(rd_kafka_NewPartitions_new(topic.c_str(), static_cast<std::size_t>(partitions),
                                         nullptr, 0));
  const std::string action =
      fmt::format("give the topic {} as many partitions as the input has, {}", topic, partitions);
  const AdminEvent event = Administer(client, rd_kafka_CreatePartitions, request.get(), action);
  std::size_t count = 0;
  EnsureDone(*rd_kafka_CreatePartitions_result_topics(
                 rd_kafka_event_CreatePartitions_result(event.get()), &count),
             RD_KAFKA_RESP_ERR_INVALID_PARTITIONS, action);
  AwaitPartitions(client, topic, partitions);
}

std::optional<std::string> CleanupPolicy(const KafkaClient& client, const std::string& topic) {
  const std::unique_ptr<rd_kafka_ConfigResource_t, Destroyer<rd_kafka_ConfigResource_destroy>>
      request(rd_kafka_ConfigResource_new(RD_KAFKA_RESOURCE_TOPIC, topic.c_str()));
  const AdminEvent event = Administer(client, rd_kafka_DescribeConfigs, request.get(),
                                      "read the settings of the topic " + topic);
  std::size_t count = 0;
  const rd_kafka_ConfigResource_t* const* resources = rd_kafka_DescribeConfigs_result_resources(
      rd_kafka_event_DescribeConfigs_result(event.get()), &count);
  if (count == 0) return std::nullopt;
  const rd_kafka_ConfigEntry_t* const* entries =
      rd_kafka_ConfigResource_configs(*resources, &count);
  for (const rd_kafka_ConfigEntry_t* entry : std::span(entries, count)) {
    const char* value = rd_kafka_ConfigEntry_value(entry);
    if (std::string_view(rd_kafka_ConfigEntry_name(entry)) == "cleanup.policy" && value != nullptr)
      return value;
  }
  return std::nullopt;
}

}  // namespace editq

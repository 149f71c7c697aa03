#include "filter/net/kafka/client.h"

#include <fmt/core.h>

#include <array>

#include "filter/errors.h"

namespace editq {
namespace {

bool IsSecret(std::string_view name) {
  return std::ranges::any_of(
      std::array{"password", "secret", "token", "pem", "jaas", "oauthbearer.config", "username"},
      [name](const char* word) { return name.find(word) != std::string_view::npos; });
}

}  // namespace

void Ensure(rd_kafka_resp_err_t error, std::string_view action) {
  if (error != RD_KAFKA_RESP_ERR_NO_ERROR)
    throw KafkaError(fmt::format("cannot {}: {}", action, rd_kafka_err2str(error)));
}

void Ensure(rd_kafka_error_t* error, std::string_view action) {
  if (error == nullptr) return;
  const OwnedError owned(error);
  Ensure(rd_kafka_error_code(error), action);
}

KafkaClient::KafkaClient(rd_kafka_type_t type, const KafkaOptions& options,
                         const Settings& settings, Rebalance rebalance)
    : rebalance_(std::move(rebalance)) {
  KafkaProperties properties = type == RD_KAFKA_CONSUMER ? options.consumer : options.producer;
  properties.insert(options.common.begin(), options.common.end());
  for (const auto& [name, value] : settings.fixed) {
    if (!properties.try_emplace(name, value).second)
      throw UsageError("the Kafka property " + name + " is editq's to set");
  }
  properties.insert(settings.defaults.begin(), settings.defaults.end());

  std::unique_ptr<rd_kafka_conf_t, Destroyer<rd_kafka_conf_destroy>> conf(rd_kafka_conf_new());
  std::array<char, 512> cause{};
  for (const auto& [name, value] : properties) {
    if (IsSecret(name) && !value.empty()) secrets_.push_back(value);
    // librdkafka's own message would quote the value.
    const rd_kafka_conf_res_t result =
        rd_kafka_conf_set(conf.get(), name.c_str(), value.c_str(), cause.data(), cause.size());
    if (result == RD_KAFKA_CONF_OK) continue;
    throw UsageError(fmt::format(
        "librdkafka {} the property {}",
        result == RD_KAFKA_CONF_UNKNOWN ? "does not know" : "refuses the value of", Quoted(name)));
  }
  rd_kafka_conf_set_opaque(conf.get(), this);
  rd_kafka_conf_set_log_cb(conf.get(),
                           [](const rd_kafka_t* handle, int, const char*, const char* text) {
                             static_cast<KafkaClient*>(rd_kafka_opaque(handle))->Log(text);
                           });
  rd_kafka_conf_set_error_cb(conf.get(), [](rd_kafka_t*, int, const char*, void* self) {
    static_cast<KafkaClient*>(self)->trouble_ = true;
  });
  if (rebalance_) {
    rd_kafka_conf_set_rebalance_cb(
        conf.get(),
        [](rd_kafka_t*, rd_kafka_resp_err_t event, rd_kafka_topic_partition_list_t* partitions,
           void* self) { static_cast<KafkaClient*>(self)->rebalance_(event, partitions); });
  }
  handle_ = rd_kafka_new(type, conf.get(), cause.data(), cause.size());
  if (handle_ == nullptr) {
    Log(cause.data());
    throw UsageError("librdkafka can't start with these properties");
  }
  std::ignore = conf.release();  // The handle owns it now.
  if (type == RD_KAFKA_CONSUMER) rd_kafka_poll_set_consumer(handle_);
}

KafkaClient::~KafkaClient() { rd_kafka_destroy(handle_); }

void KafkaClient::Log(std::string text) {
  for (const std::string& secret : secrets_) {
    for (std::size_t at = 0; (at = text.find(secret, at)) != std::string::npos; at += 3)
      text.replace(at, secret.size(), "***");
  }
  const std::scoped_lock lock(log_mutex_);
  log_.Report("librdkafka: " + Printable(text));
}

int KafkaClient::PartitionCount(const std::string& topic, int timeout_ms) const {
  // Asking for the one topic by name could create it, with the broker's defaults.
  const rd_kafka_metadata_t* found = nullptr;
  Ensure(rd_kafka_metadata(handle_, 1, nullptr, &found, timeout_ms), "reach the brokers");
  const std::unique_ptr<const rd_kafka_metadata_t, Destroyer<rd_kafka_metadata_destroy>> metadata(
      found);
  for (const rd_kafka_metadata_topic_t& entry :
       std::span(found->topics, static_cast<std::size_t>(found->topic_cnt))) {
    if (entry.topic == topic) return entry.partition_cnt;
  }
  return 0;
}

int KafkaClient::EnsureTopic(const std::string& topic, int partitions, bool compacted) const {
  if (const int count = PartitionCount(topic); count > 0) return count;
  const std::unique_ptr<rd_kafka_NewTopic_t, Destroyer<rd_kafka_NewTopic_destroy>> request(
      rd_kafka_NewTopic_new(topic.c_str(), partitions, -1, nullptr, 0));
  if (!request) throw UsageError("Kafka can't have a topic called " + Quoted(topic));
  if (compacted) {
    rd_kafka_NewTopic_set_config(request.get(), "cleanup.policy", "compact");
    // Only closed segments are compacted, and a takeover reads all that is left.
    rd_kafka_NewTopic_set_config(request.get(), "segment.ms", "600000");
  }
  const std::unique_ptr<rd_kafka_queue_t, Destroyer<rd_kafka_queue_destroy>> queue(
      rd_kafka_queue_new(handle_));
  rd_kafka_NewTopic_t* requests = request.get();
  rd_kafka_CreateTopics(handle_, &requests, 1, nullptr, queue.get());
  const std::unique_ptr<rd_kafka_event_t, Destroyer<rd_kafka_event_destroy>> event(
      rd_kafka_queue_poll(queue.get(), kKafkaTimeoutMs));
  const std::string action = "create the topic " + topic;
  Ensure(event ? rd_kafka_event_error(event.get()) : RD_KAFKA_RESP_ERR__TIMED_OUT, action);
  std::size_t count = 0;
  const rd_kafka_resp_err_t error =
      rd_kafka_topic_result_error(*rd_kafka_CreateTopics_result_topics(
          rd_kafka_event_CreateTopics_result(event.get()), &count));
  if (error != RD_KAFKA_RESP_ERR_TOPIC_ALREADY_EXISTS) {
    Ensure(error, action);
    return partitions;
  }
  // Another worker was quicker, and its topic may not be listed yet.
  const int listed = PartitionCount(topic);
  return listed > 0 ? listed : partitions;
}

}  // namespace editq

#include "filter/net/kafka/client.h"

#include <fmt/core.h>

#include <array>
#include <future>
#include <thread>

#include "filter/errors.h"

namespace editq {

KafkaClient::KafkaClient(rd_kafka_type_t type, const KafkaOptions& options,
                         const Settings& settings, Rebalance rebalance) {
  ear_->options = options;
  ear_->rebalance = std::move(rebalance);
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
    // librdkafka's own message would quote the value.
    const rd_kafka_conf_res_t result =
        rd_kafka_conf_set(conf.get(), name.c_str(), value.c_str(), cause.data(), cause.size());
    if (result == RD_KAFKA_CONF_OK) continue;
    throw UsageError(fmt::format(
        "librdkafka {} the property {}",
        result == RD_KAFKA_CONF_UNKNOWN ? "does not know" : "refuses the value of", Quoted(name)));
  }
  rd_kafka_conf_set_opaque(conf.get(), ear_.get());
  rd_kafka_conf_set_log_cb(conf.get(),
                           [](const rd_kafka_t* handle, int, const char*, const char* text) {
                             static_cast<Ear*>(rd_kafka_opaque(handle))->Log(text);
                           });
  rd_kafka_conf_set_error_cb(conf.get(), [](rd_kafka_t*, int error, const char* text, void* self) {
    static_cast<Ear*>(self)->NoteTrouble(static_cast<rd_kafka_resp_err_t>(error), text);
  });
  if (ear_->rebalance) {
    rd_kafka_conf_set_rebalance_cb(
        conf.get(),
        [](rd_kafka_t*, rd_kafka_resp_err_t event, rd_kafka_topic_partition_list_t* partitions,
           void* self) { static_cast<Ear*>(self)->rebalance(event, partitions); });
  }
  handle_ = rd_kafka_new(type, conf.get(), cause.data(), cause.size());
  if (handle_ == nullptr) {
    throw UsageError("librdkafka can't start with these properties: " +
                     WithoutSecrets(cause.data(), options));
  }
  std::ignore = conf.release();  // The handle owns it now.
  if (type == RD_KAFKA_CONSUMER) rd_kafka_poll_set_consumer(handle_);
}

// librdkafka 2.0 can lose count of a deleted topic's partitions, and then waits for them for ever.
KafkaClient::~KafkaClient() {
  constexpr std::chrono::seconds kLongestWait{2};
  std::packaged_task destroy([handle = handle_, ear = ear_] { rd_kafka_destroy(handle); });
  const std::future<void> destroyed = destroy.get_future();
  std::thread thread(std::move(destroy));
  destroyed.wait_for(kLongestWait) == std::future_status::ready ? thread.join() : thread.detach();
}

void KafkaClient::Check(rd_kafka_type_t type, KafkaOptions options, const Settings& settings) {
  for (KafkaProperties* properties : {&options.common, &options.consumer, &options.producer}) {
    for (const char* name :
         {"bootstrap.servers", "metadata.broker.list", "sasl.oauthbearer.method"})
      properties->erase(name);
  }
  // Warnings only: that it has no brokers is a notice.
  options.common.try_emplace("log_level", "4");
  const KafkaClient client(type, options, settings);
}

void KafkaClient::Ear::Log(std::string text) {
  const std::scoped_lock lock(mutex);
  log.Report("librdkafka: " + WithoutSecrets(std::move(text), options));
}

void KafkaClient::Ear::NoteTrouble(rd_kafka_resp_err_t error, const char* text) {
  trouble = true;
  if (error == RD_KAFKA_RESP_ERR__ALL_BROKERS_DOWN) return;
  const std::scoped_lock lock(mutex);
  last_error = error;
  last_error_text = text;
}

TopicShape KafkaClient::ShapeOf(const std::string& topic, int timeout_ms) const {
  // Asking for the one topic by name could create it, with the broker's defaults.
  const rd_kafka_metadata_t* found = nullptr;
  const rd_kafka_resp_err_t error = rd_kafka_metadata(handle_, 1, nullptr, &found, timeout_ms);
  if (error != RD_KAFKA_RESP_ERR_NO_ERROR) {
    if (rd_kafka_type(handle_) == RD_KAFKA_PRODUCER) rd_kafka_poll(handle_, 0);
    const std::scoped_lock lock(ear_->mutex);
    Ensure(ear_->last_error, "reach the brokers", ear_->last_error_text.c_str());
    Ensure(error, "reach the brokers");
  }
  const std::unique_ptr<const rd_kafka_metadata_t, Destroyer<rd_kafka_metadata_destroy>> metadata(
      found);
  for (const rd_kafka_metadata_topic_t& entry :
       std::span(found->topics, static_cast<std::size_t>(found->topic_cnt))) {
    if (entry.topic == topic && entry.partition_cnt > 0)
      return {entry.partition_cnt, entry.partitions[0].replica_cnt};
  }
  return {};
}

OffsetRange KafkaClient::RangeOf(const std::string& topic, int partition) const {
  OffsetRange range;
  Ensure(rd_kafka_query_watermark_offsets(handle_, topic.c_str(), partition, &range.begin,
                                          &range.end, kKafkaTimeoutMs),
         "read the offsets of the topic " + topic);
  return range;
}

OffsetRange KafkaClient::KnownRangeOf(const std::string& topic, int partition) const {
  OffsetRange range;
  rd_kafka_get_watermark_offsets(handle_, topic.c_str(), partition, &range.begin, &range.end);
  return range;
}

}  // namespace editq

// A thin, owning layer over librdkafka's C interface.
#pragma once

#include <librdkafka/rdkafka.h>

#include <atomic>
#include <memory>
#include <mutex>
#include <string>
#include <vector>

#include "filter/config/kafka_options.h"
#include "filter/engine/sources/reject_log.h"
#include "filter/net/kafka/error.h"

namespace editq {

template <auto kDestroy>
struct Destroyer {
  template <typename T>
  void operator()(T* handle) const {
    kDestroy(handle);
  }
};
using KafkaMessage = std::unique_ptr<rd_kafka_message_t, Destroyer<rd_kafka_message_destroy>>;
using OwnedError = std::unique_ptr<rd_kafka_error_t, Destroyer<rd_kafka_error_destroy>>;
using KafkaTopic = std::unique_ptr<rd_kafka_topic_t, Destroyer<rd_kafka_topic_destroy>>;
using PartitionList = std::unique_ptr<rd_kafka_topic_partition_list_t,
                                      Destroyer<rd_kafka_topic_partition_list_destroy>>;

inline PartitionList NewPartitionList() {
  return PartitionList(rd_kafka_topic_partition_list_new(0));
}
inline std::span<rd_kafka_topic_partition_t> Entries(const PartitionList& list) {
  return {list->elems, static_cast<std::size_t>(list->cnt)};
}
inline std::string_view KeyOf(const KafkaMessage& message) {
  return {static_cast<const char*>(message->key), message->key_len};
}
inline std::string_view ValueOf(const KafkaMessage& message) {
  return {static_cast<const char*>(message->payload), message->len};
}

inline constexpr int kKafkaTimeoutMs = 15'000;

struct TopicShape {
  int partitions = 0;  // None if there is no such topic.
  int replicas = 0;
};

// The offsets that a partition still has.
struct OffsetRange {
  std::int64_t begin = 0;
  std::int64_t end = 0;
};

class KafkaClient {
 public:
  // The user's properties override `defaults`, and may not change those that are `fixed`.
  struct Settings {
    KafkaProperties defaults;
    KafkaProperties fixed;
  };
  using Rebalance = std::function<void(rd_kafka_resp_err_t, rd_kafka_topic_partition_list_t*)>;

  // Throws UsageError for a property that librdkafka refuses.
  KafkaClient(rd_kafka_type_t type, const KafkaOptions& options, const Settings& settings,
              Rebalance rebalance = {});
  KafkaClient(const KafkaClient&) = delete;
  KafkaClient& operator=(const KafkaClient&) = delete;
  ~KafkaClient();

  // Throws as the constructor would, but reaches no broker.
  static void Check(rd_kafka_type_t type, KafkaOptions options, const Settings& settings);

  rd_kafka_t* get() const { return handle_; }
  // Whether a connection has failed since the last call.
  bool TakeTrouble() { return ear_->trouble.exchange(false); }
  // If the brokers don't answer, the error gives the last connection's.
  TopicShape ShapeOf(const std::string& topic, int timeout_ms = kKafkaTimeoutMs) const;
  OffsetRange RangeOf(const std::string& topic, int partition) const;
  // The same, as of the last fetch. They are negative before the first.
  OffsetRange KnownRangeOf(const std::string& topic, int partition) const;

 private:
  // What librdkafka calls back. It lasts as long as the handle, which may outlast the client.
  struct Ear {
    void Log(std::string text);
    void NoteTrouble(rd_kafka_resp_err_t error, const char* text);

    KafkaOptions options;
    Rebalance rebalance;
    std::atomic<bool> trouble = false;
    std::mutex mutex;
    RejectLog log;  // For its limit on floods of messages.
    rd_kafka_resp_err_t last_error = RD_KAFKA_RESP_ERR_NO_ERROR;
    std::string last_error_text;
  };

  std::shared_ptr<Ear> ear_ = std::make_shared<Ear>();
  rd_kafka_t* handle_ = nullptr;
};

}  // namespace editq

// A thin, owning layer over librdkafka's C interface.
#pragma once

#include <librdkafka/rdkafka.h>

#include <atomic>
#include <memory>
#include <mutex>
#include <stdexcept>
#include <string>
#include <vector>

#include "filter/config/kafka_options.h"
#include "filter/engine/sources/reject_log.h"

namespace editq {

// Trouble with the brokers, which joining again may get over.
class KafkaError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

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

void Ensure(rd_kafka_resp_err_t error, std::string_view action);
// Takes over the error.
void Ensure(rd_kafka_error_t* error, std::string_view action);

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

  rd_kafka_t* get() const { return handle_; }
  // Whether a connection has failed since the last call.
  bool TakeTrouble() { return trouble_.exchange(false); }
  // 0 if there is no such topic.
  int PartitionCount(const std::string& topic, int timeout_ms = kKafkaTimeoutMs) const;
  // Creates the topic unless it exists, and returns how many partitions it has.
  int EnsureTopic(const std::string& topic, int partitions, bool compacted) const;

 private:
  void Log(std::string text);

  std::vector<std::string> secrets_;
  Rebalance rebalance_;
  std::mutex log_mutex_;
  RejectLog log_;  // For its limit on floods of messages.
  std::atomic<bool> trouble_ = false;
  rd_kafka_t* handle_ = nullptr;
};

}  // namespace editq

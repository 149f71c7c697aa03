#pragma once

#include <mutex>

#include "filter/net/kafka/client.h"

namespace editq {

// A producer whose messages, and the input offsets that they account for, commit together.
class TransactionalProducer {
 public:
  explicit TransactionalProducer(const KafkaOptions& options);
  TransactionalProducer(const TransactionalProducer&) = delete;
  TransactionalProducer& operator=(const TransactionalProducer&) = delete;
  // Aborts a transaction that is open.
  ~TransactionalProducer();

  // Throws as the constructor would, but reaches no broker.
  static void Check(const KafkaOptions& options);

  void Start();
  KafkaTopic Topic(const std::string& name) const;
  // From any thread. It begins a transaction if none is open. A null `value` deletes the key.
  void Produce(const KafkaTopic& topic, std::string_view key, std::string_view value,
               int partition = RD_KAFKA_PARTITION_UA, const KafkaProperties& headers = {});
  void Commit(const KafkaClient& consumer, const PartitionList& offsets);

  KafkaClient& client() { return client_; }
  bool in_transaction() const { return open_; }

 private:
  void Begin();
  void FailToWrite(rd_kafka_resp_err_t error, const KafkaTopic& topic);

  KafkaClient client_;
  std::mutex mutex_;
  std::atomic<bool> open_ = false;
};

}  // namespace editq

#include "filter/net/kafka/transaction.h"

#include <fmt/core.h>

#include <random>

namespace editq {
namespace {

// A stale worker is fenced off by its group generation, so the id need not survive a restart.
KafkaClient::Settings ProducerSettings(const KafkaOptions& options) {
  std::random_device random;
  return {.defaults = {{"client.id", "editq"},
                       // A killed worker's open transaction holds up readers for this long.
                       {"transaction.timeout.ms",
                        fmt::format("{:.0f}", 1000 * options.TransactionSeconds())},
                       {"partitioner", "murmur2_random"},
                       {"linger.ms", "20"},
                       {"reconnect.backoff.max.ms", "2000"}},
          .fixed = {{"transactional.id",
                     fmt::format("{}-{:08x}{:08x}", options.group, random(), random())}}};
}

// The call below takes headers, but needs a list of arguments built for every message.
rd_kafka_resp_err_t Enqueue(const KafkaTopic& topic, std::string_view key, std::string_view value,
                            int partition) {
  return rd_kafka_produce(topic.get(), partition, RD_KAFKA_MSG_F_COPY,
                          const_cast<char*>(value.data()), value.size(), key.data(), key.size(),
                          nullptr) == 0
             ? RD_KAFKA_RESP_ERR_NO_ERROR
             : rd_kafka_last_error();
}

rd_kafka_resp_err_t Enqueue(const KafkaClient& client, const KafkaTopic& topic,
                            std::string_view key, std::string_view value, int partition,
                            const KafkaProperties& headers) {
  const auto memory = [](rd_kafka_vtype_t type, std::string_view bytes) {
    rd_kafka_vu_t argument{type, {}};
    argument.u.mem = {const_cast<char*>(bytes.data()), bytes.size()};
    return argument;
  };
  std::vector<rd_kafka_vu_t> arguments{{RD_KAFKA_VTYPE_RKT, {.rkt = topic.get()}},
                                       {RD_KAFKA_VTYPE_PARTITION, {.i32 = partition}},
                                       {RD_KAFKA_VTYPE_MSGFLAGS, {.i = RD_KAFKA_MSG_F_COPY}},
                                       memory(RD_KAFKA_VTYPE_KEY, key),
                                       memory(RD_KAFKA_VTYPE_VALUE, value)};
  for (const auto& [name, text] : headers) {
    arguments.push_back(
        {RD_KAFKA_VTYPE_HEADER, {.header = {name.c_str(), text.data(), std::ssize(text)}}});
  }
  const OwnedError error(rd_kafka_produceva(client.get(), arguments.data(), arguments.size()));
  return rd_kafka_error_code(error.get());
}

}  // namespace

TransactionalProducer::TransactionalProducer(const KafkaOptions& options)
    : client_(RD_KAFKA_PRODUCER, options, ProducerSettings(options)) {}

TransactionalProducer::~TransactionalProducer() {
  constexpr int kAbortMs = 2000;
  if (open_) rd_kafka_error_destroy(rd_kafka_abort_transaction(client_.get(), kAbortMs));
}

void TransactionalProducer::Check(const KafkaOptions& options) {
  KafkaClient::Check(RD_KAFKA_PRODUCER, options, ProducerSettings(options));
}

void TransactionalProducer::Start() {
  Ensure(rd_kafka_init_transactions(client_.get(), kKafkaTimeoutMs), "start transactions");
}

KafkaTopic TransactionalProducer::Topic(const std::string& name) const {
  KafkaTopic topic(rd_kafka_topic_new(client_.get(), name.c_str(), nullptr));
  if (!topic) Ensure(rd_kafka_last_error(), "open the topic " + name);
  return topic;
}

void TransactionalProducer::Begin() {
  if (open_) return;
  const std::scoped_lock lock(mutex_);
  if (!open_) Ensure(rd_kafka_begin_transaction(client_.get()), "begin a transaction");
  open_ = true;
}

void TransactionalProducer::Produce(const KafkaTopic& topic, std::string_view key,
                                    std::string_view value, int partition,
                                    const KafkaProperties& headers) {
  Begin();
  for (;;) {
    const rd_kafka_resp_err_t error = headers.empty()
                                          ? Enqueue(topic, key, value, partition)
                                          : Enqueue(client_, topic, key, value, partition, headers);
    if (error == RD_KAFKA_RESP_ERR_NO_ERROR) return;
    if (error != RD_KAFKA_RESP_ERR__QUEUE_FULL) return FailToWrite(error, topic);
    rd_kafka_poll(client_.get(), 5);
  }
}

void TransactionalProducer::FailToWrite(rd_kafka_resp_err_t error, const KafkaTopic& topic) {
  // These only say that the transaction has failed. An attempt to begin another says why.
  if (error == RD_KAFKA_RESP_ERR__STATE || error == RD_KAFKA_RESP_ERR__FATAL) {
    const std::scoped_lock lock(mutex_);
    Ensure(rd_kafka_begin_transaction(client_.get()), "write to Kafka");
  }
  Ensure(error, fmt::format("write to the topic {}", rd_kafka_topic_name(topic.get())));
}

void TransactionalProducer::Commit(const KafkaClient& consumer, const PartitionList& offsets) {
  if (!open_ && offsets->cnt == 0) return;
  Begin();
  if (offsets->cnt > 0) {
    const std::unique_ptr<rd_kafka_consumer_group_metadata_t,
                          Destroyer<rd_kafka_consumer_group_metadata_destroy>>
        group(rd_kafka_consumer_group_metadata(consumer.get()));
    Ensure(rd_kafka_send_offsets_to_transaction(client_.get(), offsets.get(), group.get(),
                                                kKafkaTimeoutMs),
           "commit offsets");
  }
  Ensure(rd_kafka_commit_transaction(client_.get(), kKafkaTimeoutMs), "commit a transaction");
  open_ = false;
}

}  // namespace editq

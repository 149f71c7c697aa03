// What a Kafka worker is measured against: a plain loop that copies a topic, with no transactions.
// It prints the messages per second from the first message to the last one's delivery.
//
//   kafka_copy BROKERS FROM TO COUNT
#include <fmt/core.h>

#include "filter/io/clock.h"
#include "filter/net/kafka/client.h"

namespace editq {
namespace {

void Run(const std::string& brokers, const std::string& from, const std::string& to, long count) {
  KafkaOptions options;
  options.common["bootstrap.servers"] = brokers;
  const KafkaClient consumer(RD_KAFKA_CONSUMER, options,
                             {{{"group.id", to},
                               {"auto.offset.reset", "earliest"},
                               {"fetch.wait.max.ms", "100"},
                               {"queued.min.messages", "1000000"}},
                              {}});
  const KafkaClient producer(RD_KAFKA_PRODUCER, options, {{{"linger.ms", "20"}}, {}});
  const KafkaTopic topic(rd_kafka_topic_new(producer.get(), to.c_str(), nullptr));
  const PartitionList topics = NewPartitionList();
  rd_kafka_topic_partition_list_add(topics.get(), from.c_str(), RD_KAFKA_PARTITION_UA);
  Ensure(rd_kafka_subscribe(consumer.get(), topics.get()), "subscribe");
  std::int64_t start = 0;
  for (long copied = 0; copied < count;) {
    const KafkaMessage message(rd_kafka_consumer_poll(consumer.get(), 60'000));
    Ensure(message ? message->err : RD_KAFKA_RESP_ERR__TIMED_OUT, "read");
    if (copied++ == 0) start = SteadyTime();
    while (rd_kafka_produce(topic.get(), RD_KAFKA_PARTITION_UA, RD_KAFKA_MSG_F_COPY,
                            message->payload, message->len, message->key, message->key_len,
                            nullptr) != 0) {
      if (rd_kafka_last_error() != RD_KAFKA_RESP_ERR__QUEUE_FULL)
        Ensure(rd_kafka_last_error(), "write");
      rd_kafka_poll(producer.get(), 5);
    }
  }
  Ensure(rd_kafka_flush(producer.get(), kKafkaTimeoutMs), "deliver");
  fmt::print("{:.0f}\n",
             static_cast<double>(count) * 1e9 / static_cast<double>(SteadyTime() - start));
}

}  // namespace
}  // namespace editq

int main(int argc, char** argv) {
  if (argc != 5) return 2;
  editq::Run(argv[1], argv[2], argv[3], std::stol(argv[4]));
}

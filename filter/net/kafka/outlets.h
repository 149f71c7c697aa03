#pragma once

#include "filter/config/config.h"
#include "filter/net/kafka/transaction.h"

namespace editq {

// The topics that a worker writes to. Those that the configuration has no use for are null.
struct Outlets {
  // Creates those that are missing in the shape of the input, and grows the state's to match it.
  // Does nothing if the input has the partitions that it had the last time.
  void Open(TransactionalProducer& producer, const Config& config, TopicShape input);
  // Of the output, for the verdicts of an input partition.
  int PartitionFor(int number) const {
    return number < paired_partitions ? number : RD_KAFKA_PARTITION_UA;
  }

  KafkaTopic output;
  KafkaTopic rejects;
  KafkaTopic state;
  KafkaTopic analyses;
  KafkaTopic events;
  int input_partitions = 0;
  // Input partitions below this write to the output partition of their own number. That keeps the
  // senders' placing of keys, and librdkafka is much faster when neighbours stay together.
  int paired_partitions = 0;
};

}  // namespace editq

// Partitions' states in the compacted topic. proto/editq/v1/partition.proto describes its records.
#pragma once

#include <map>

#include "editq/v1/partition.pb.h"
#include "filter/net/kafka/transaction.h"

namespace editq {

struct StoredPartition {
  v1::partition::Manifest manifest;
  std::string snapshot;
};

// Reads each partition's state as far as the manifest with the serial given for it.
std::map<int, StoredPartition> ReadStates(const KafkaOptions& options,
                                          TransactionalProducer& producer,
                                          const std::map<int, std::uint64_t>& serials);

// Within the open transaction. With a snapshot, that is written before the manifest.
void WriteState(TransactionalProducer& producer, const KafkaTopic& topic, int partition,
                v1::partition::Manifest& manifest, const std::optional<std::string>& snapshot);

}  // namespace editq

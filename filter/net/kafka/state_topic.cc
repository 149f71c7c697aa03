#include "filter/net/kafka/state_topic.h"

#include <fmt/core.h>

#include "filter/formats/proto/framing.h"
#include "filter/io/clock.h"

namespace editq {
namespace {

constexpr std::string_view kManifestKey = "manifest";
constexpr std::size_t kPieceBytes = 500'000;
constexpr Nanoseconds kLongestSilence = 40 * kSecond;

KafkaError StateIsMissing(const KafkaOptions& options, bool for_certain) {
  return KafkaError(
      fmt::format("the topic {} lacks the state that the group's offsets refer to. If it was "
                  "deleted, reset those offsets",
                  options.state_topic),
      for_certain);
}

}  // namespace

std::map<int, StoredPartition> ReadStates(const KafkaOptions& options,
                                          TransactionalProducer& producer,
                                          const std::map<int, std::uint64_t>& serials) {
  std::map<int, StoredPartition> states;
  for (const auto& [partition, serial] : serials) {
    const OffsetRange range = producer.client().RangeOf(options.state_topic, partition);
    if (range.begin == range.end) throw StateIsMissing(options, true);
  }
  if (serials.empty()) return states;
  KafkaClient reader(RD_KAFKA_CONSUMER, options,
                     {.defaults = {{"fetch.wait.max.ms", "50"}},
                      .fixed = {{"group.id", options.group},
                                {"enable.auto.commit", "false"},
                                {"isolation.level", "read_committed"}}});
  const PartitionList list = NewPartitionList();
  for (const auto& [partition, serial] : serials) {
    rd_kafka_topic_partition_list_add(list.get(), options.state_topic.c_str(), partition)->offset =
        RD_KAFKA_OFFSET_BEGINNING;
  }
  Ensure(rd_kafka_assign(reader.get(), list.get()), "read the state topic");

  std::map<int, std::map<std::string, std::string>> pieces;
  for (Nanoseconds heard = SteadyTime(); states.size() < serials.size();) {
    const KafkaMessage message(rd_kafka_consumer_poll(reader.get(), 100));
    if (SteadyTime() - heard > kLongestSilence)
      throw StateIsMissing(options, !reader.TakeTrouble());
    if (message && message->err == RD_KAFKA_RESP_ERR_TOPIC_AUTHORIZATION_FAILED)
      Ensure(message->err, "read the topic " + options.state_topic);
    if (!message || message->err != RD_KAFKA_RESP_ERR_NO_ERROR ||
        states.contains(message->partition))
      continue;
    heard = SteadyTime();
    StoredPartition state;
    if (KeyOf(message) != kManifestKey) {
      pieces[message->partition][std::string(KeyOf(message))] = ValueOf(message);
    } else if (ParseBody(ValueOf(message), state.manifest) &&
               state.manifest.serial() == serials.at(message->partition)) {
      const std::map<std::string, std::string> own = std::move(pieces[message->partition]);
      for (std::size_t i = 0; i < state.manifest.pieces() && own.contains(std::to_string(i)); ++i)
        state.snapshot += own.at(std::to_string(i));
      states[message->partition] = std::move(state);
    }
  }
  return states;
}

void WriteState(TransactionalProducer& producer, const KafkaTopic& topic, int partition,
                v1::partition::Manifest& manifest, const std::optional<std::string>& snapshot) {
  if (snapshot) {
    const std::size_t count = (snapshot->size() + kPieceBytes - 1) / kPieceBytes;
    for (std::size_t i = 0; i < std::max<std::size_t>(count, manifest.pieces()); ++i) {
      producer.Produce(topic, std::to_string(i),
                       i < count ? std::string_view(*snapshot).substr(i * kPieceBytes, kPieceBytes)
                                 : std::string_view(),
                       partition);
    }
    manifest.set_pieces(static_cast<std::uint32_t>(count));
  }
  // From the clock, so that a group that starts afresh never meets an old manifest with its serial.
  manifest.set_serial(std::max(manifest.serial() + 1, static_cast<std::uint64_t>(WallTime())));
  producer.Produce(topic, kManifestKey, manifest.SerializeAsString(), partition);
}

}  // namespace editq

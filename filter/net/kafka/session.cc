#include "filter/net/kafka/session.h"

#include <fmt/core.h>

#include <charconv>

#include "filter/errors.h"
#include "filter/io/clock.h"
#include "filter/io/log.h"
#include "filter/net/kafka/state_topic.h"

namespace editq {
namespace {

constexpr int kPollMs = 20;
constexpr int kProbeMs = 500;
constexpr Nanoseconds kStep = kSecond / 50;
constexpr Nanoseconds kLongestListen = kSecond / 5;
// After a rebalance or an outage the senders need time to come back, and aren't yet silent.
constexpr Nanoseconds kGrace = 10 * kSecond;
constexpr std::size_t kLargestManifest = 200'000;
// A rejected message goes out in parts of this size, since the broker may not take it back whole.
constexpr std::size_t kRejectBytes = 500'000;
constexpr std::size_t kLargestVerdict = 990'000;
constexpr std::int64_t kNearTheEnd = 1000;
constexpr std::string_view kSerialPrefix = "editq:";

KafkaClient::Settings ConsumerSettings(const KafkaOptions& options) {
  return {.defaults = {{"client.id", "editq"},
                       {"auto.offset.reset", "earliest"},
                       {"session.timeout.ms", "10000"},
                       {"heartbeat.interval.ms", "1000"},
                       {"fetch.wait.max.ms", "100"},
                       {"reconnect.backoff.max.ms", "2000"},
                       // With fewer, librdkafka pauses its fetches for a second at a time.
                       {"queued.min.messages", "1000000"}},
          .fixed = {{"group.id", options.group},
                    {"enable.auto.commit", "false"},
                    {"isolation.level", "read_committed"},
                    {"enable.partition.eof", "true"},
                    {"partition.assignment.strategy", "roundrobin"}}};
}

}  // namespace

KafkaSession::KafkaSession(const Config& config, WorkerCounts& counts)
    : config_(config),
      options_(*config.kafka),
      counts_(counts),
      producer_(options_),
      analyses_(config.analysis_format, true,
                [this](Bytes& bytes) {
                  const bool line = config_.analysis_format == Format::kJsonl;
                  producer_.Produce(analysis_topic_, {},
                                    bytes.view().substr(0, bytes.size() - (line ? 1 : 0)));
                }),
      consumer_(RD_KAFKA_CONSUMER, options_, ConsumerSettings(options_),
                [this](auto event, auto* partitions) { Rebalance(event, partitions); }) {}

KafkaSession::~KafkaSession() {
  leaving_ = true;
  rd_kafka_consumer_close(consumer_.get());
  Release();
}

void KafkaSession::Join() {
  const KafkaClient& admin = producer_.client();
  const int partitions = admin.PartitionCount(options_.input_topic);
  if (partitions == 0) throw KafkaError("there is no topic " + options_.input_topic + " yet");
  const auto open = [&](KafkaTopic& topic, const std::string& name, bool compacted) {
    const int count = admin.EnsureTopic(name, partitions, compacted);
    topic = producer_.Topic(name);
    return count;
  };
  if (open(output_topic_, options_.output_topic, false) == partitions &&
      !options_.producer.contains("partitioner") && !options_.common.contains("partitioner"))
    paired_partitions_ = partitions;
  open(rejects_topic_, options_.rejects_topic, false);
  if (!config_.analyses.empty()) open(analysis_topic_, options_.analysis_topic, false);
  if (!options_.events_topic.empty()) open(events_topic_, options_.events_topic, false);
  if (open(state_topic_, options_.state_topic, true) < partitions) {
    throw KafkaError(fmt::format("the topic {} needs as many partitions as the input has, {}",
                                 options_.state_topic, partitions));
  }
  producer_.Start();
  const PartitionList topics = NewPartitionList();
  rd_kafka_topic_partition_list_add(topics.get(), options_.input_topic.c_str(),
                                    RD_KAFKA_PARTITION_UA);
  Ensure(rd_kafka_subscribe(consumer_.get(), topics.get()), "join the group");
}

Partition::Outputs KafkaSession::OutputsFor(int number) {
  const auto reject = [this, number](std::string_view key, std::string_view bytes,
                                     std::string_view cause, std::int64_t offset) {
    ++counts_.rejects;
    log_.Report(fmt::format("partition {}, offset {}: rejected: {}", number, offset, cause));
    const KafkaProperties headers{{"cause", std::string(cause)},
                                  {"partition", std::to_string(number)},
                                  {"offset", std::to_string(offset)}};
    for (std::size_t at = 0; at < bytes.size(); at += kRejectBytes) {
      producer_.Produce(rejects_topic_, key, bytes.substr(at, kRejectBytes), RD_KAFKA_PARTITION_UA,
                        headers);
    }
  };
  return {.verdict =
              [this, reject, number](std::string_view key, std::string_view message) {
                // One that the broker would refuse must not block its partition for ever.
                if (key.size() + message.size() > kLargestVerdict)
                  return reject({}, message, "its verdict is too large for a message", -1);
                producer_.Produce(output_topic_, key, message,
                                  number < paired_partitions_ ? number : RD_KAFKA_PARTITION_UA);
              },
          .reject = reject,
          .flaw =
              [this, number](std::string_view text) {
                ++counts_.flaws;
                log_.Report(fmt::format("partition {}, {}", number, text));
              },
          .window = [this](auto options,
                           Window window) { analyses_.Add(std::move(options), std::move(window)); },
          .event =
              [this](std::string_view key, std::string_view message) {
                if (events_topic_) producer_.Produce(events_topic_, key, message);
              }};
}

void KafkaSession::Assign(const PartitionList& partitions) {
  // This waits for any transaction that the last owner left open.
  if (partitions->cnt > 0)
    Ensure(rd_kafka_committed(consumer_.get(), partitions.get(), 3 * kKafkaTimeoutMs),
           "read the group's offsets");
  std::map<int, std::uint64_t> serials;
  for (const rd_kafka_topic_partition_t& entry : Entries(partitions)) {
    Ensure(entry.err, "read the group's offsets");
    const std::string_view note(static_cast<const char*>(entry.metadata), entry.metadata_size);
    if (note.starts_with(kSerialPrefix))
      std::from_chars(note.data() + kSerialPrefix.size(), note.end(), serials[entry.partition]);
  }
  std::map<int, StoredPartition> states = ReadStates(options_, serials);
  std::vector<std::string> numbers;
  for (rd_kafka_topic_partition_t& entry : Entries(partitions)) {
    numbers.push_back(std::to_string(entry.partition));
    Owned& owned = owned_[entry.partition] = {
        std::make_unique<Partition>(config_, OutputsFor(entry.partition))};
    const auto state = states.find(entry.partition);
    if (state == states.end()) continue;
    owned.committed = std::exchange(entry.offset, state->second.manifest.offset());
    owned.committed_releases = state->second.manifest.releases_size();
    owned.last_snapshot = SteadyTime();
    try {
      owned.partition->Restore(std::move(state->second.manifest),
                               std::exchange(state->second.snapshot, {}), owned.committed);
    } catch (const CheckpointError& error) {
      throw CheckpointError(
          fmt::format("the state of partition {} in {} is damaged or unusable: {}", entry.partition,
                      options_.state_topic, error.what()));
    }
  }
  deaf_until_ = SteadyTime() + kGrace;
  Say("now has the partitions " + (numbers.empty()
                                       ? "of nobody: there are more workers than partitions"
                                       : editq::Join(numbers, ", ")));
}

void KafkaSession::Release() {
  for (const auto& [number, owned] : owned_)
    counts_.tally = counts_.tally + owned.partition->written();
  owned_.clear();
}

void KafkaSession::Rebalance(rd_kafka_resp_err_t event,
                             rd_kafka_topic_partition_list_t* partitions) {
  const PartitionList own(rd_kafka_topic_partition_list_copy(partitions));
  const bool assigned = event == RD_KAFKA_RESP_ERR__ASSIGN_PARTITIONS;
  try {
    if (!leaving_ && !failure_) {
      if (rd_kafka_assignment_lost(consumer_.get()) != 0)
        throw KafkaError("the group has given its partitions to others");
      assigned ? Assign(own) : HandOver();
    }
  } catch (const std::exception&) {
    failure_ = std::current_exception();
  }
  rd_kafka_assign(
      consumer_.get(),
      assigned ? (failure_ || leaving_ ? NewPartitionList().get() : own.get()) : nullptr);
}

void KafkaSession::HandOver() {
  Commit(true);
  Release();
}

void KafkaSession::Take(const KafkaMessage& message) {
  const auto owned = owned_.find(message->partition);
  if (message->err == RD_KAFKA_RESP_ERR__PARTITION_EOF) {
    if (owned == owned_.end()) return;
    owned->second.partition->Reach(message->offset);
    owned->second.caught_up = true;
  } else if (message->err != RD_KAFKA_RESP_ERR_NO_ERROR) {
    Ensure(message->err, "read " + options_.input_topic);
  } else if (owned != owned_.end()) {
    owned->second.partition->Consume(
        message->offset, KeyOf(message), ValueOf(message),
        std::clamp<Nanoseconds>(rd_kafka_message_timestamp(message.get(), nullptr), 0,
                                INT64_MAX / 2'000'000) *
            1'000'000);
  }
}

// A channel counts as silent only while its partition is read to the end and the brokers answer.
void KafkaSession::Listen() {
  rd_kafka_poll(producer_.client().get(), 0);
  if (consumer_.TakeTrouble() || outage_) {
    try {
      consumer_.PartitionCount(options_.input_topic, kProbeMs);
      outage_ = false;
    } catch (const KafkaError&) {
      outage_ = true;
    }
    deaf_until_ = SteadyTime() + kGrace;
  }
  const Nanoseconds now = SteadyTime();
  const Nanoseconds elapsed = std::min(now - std::exchange(last_listen_, now), kLongestListen);
  for (auto& [number, owned] : owned_) {
    owned.caught_up = owned.caught_up && Lag(number, owned) <= kNearTheEnd;
    if (owned.caught_up && now >= deaf_until_) owned.partition->Listen(elapsed);
  }
}

std::int64_t KafkaSession::Lag(int number, const Owned& owned) const {
  std::int64_t low = 0;
  std::int64_t high = 0;
  rd_kafka_get_watermark_offsets(consumer_.get(), options_.input_topic.c_str(), number, &low,
                                 &high);
  return std::max<std::int64_t>(high - std::max<std::int64_t>(owned.partition->offset(), 0), 0);
}

void KafkaSession::Commit(bool handing_over) {
  const PartitionList offsets = NewPartitionList();
  for (auto& [number, owned] : owned_) {
    Partition& partition = *owned.partition;
    v1::partition::Manifest& manifest = partition.manifest();
    if (partition.replaying() || partition.offset() <= 0) continue;
    partition.Deliver();
    const bool released = manifest.releases_size() != owned.committed_releases;
    const bool stale = manifest.offset() != partition.offset() || manifest.releases_size() > 0;
    const bool snapshot = stale && (handing_over || manifest.pieces() == 0 ||
                                    manifest.ByteSizeLong() > kLargestManifest ||
                                    static_cast<double>(SteadyTime() - owned.last_snapshot) >=
                                        config_.checkpoint_seconds * kSecond);
    if (snapshot) owned.last_snapshot = SteadyTime();
    if (snapshot || released) {
      WriteState(producer_, state_topic_, number, manifest,
                 snapshot ? std::optional(partition.TakeSnapshot()) : std::nullopt);
    } else if (partition.offset() == owned.committed) {
      continue;
    }
    owned.committed = partition.offset();
    owned.committed_releases = manifest.releases_size();
    rd_kafka_topic_partition_t* entry =
        rd_kafka_topic_partition_list_add(offsets.get(), options_.input_topic.c_str(), number);
    const std::string note = fmt::format("{}{}", kSerialPrefix, manifest.serial());
    entry->offset = partition.offset();
    entry->metadata =
        std::memcpy(rd_kafka_mem_malloc(nullptr, note.size()), note.data(), note.size());
    entry->metadata_size = note.size();
  }
  analyses_.Drain();
  producer_.Commit(consumer_, offsets);
  counts_.commits += offsets->cnt > 0 ? 1 : 0;
  last_commit_ = SteadyTime();
}

void KafkaSession::Step() {
  constexpr int kMessagesPerLook = 256;
  const Nanoseconds end = SteadyTime() + kStep;
  for (int count = 0; ++count % kMessagesPerLook != 0 || SteadyTime() < end;) {
    KafkaMessage message(rd_kafka_consumer_poll(consumer_.get(), 0));
    if (!message && !failure_ && SteadyTime() < end)
      message.reset(rd_kafka_consumer_poll(consumer_.get(), kPollMs));
    if (failure_) std::rethrow_exception(failure_);
    if (!message) break;
    Take(message);
  }
  Listen();
  if (static_cast<double>(SteadyTime() - last_commit_) >= options_.commit_seconds * kSecond)
    Commit(false);
}

std::string KafkaSession::Metrics() const {
  Tally tally = counts_.tally;
  std::uint64_t held = 0;
  std::vector<Event> faults;
  std::size_t channels = 0;
  for (const auto& [number, owned] : owned_) {
    tally = tally + owned.partition->written();
    std::ranges::move(owned.partition->engine().OpenFaults(), std::back_inserter(faults));
    held += owned.partition->pipeline().pending();
    channels += owned.partition->pipeline().channels().size();
  }
  MetricsPage page;
  page.AddTally(tally, held, channels);
  page.AddFaults(faults, config_.serve.metric_channels);
  page.AddRejects(counts_.rejects, counts_.flaws);
  page.Single("kafka_partitions", "Partitions that this worker has.", owned_.size());
  page.Single("kafka_commits_total", "Transactions committed.", counts_.commits);
  page.Single("kafka_rejoins_total", "Times that it went back to the last commit.",
              counts_.rejoins);
  page.Family("kafka_lag", "Messages that it has yet to read, by partition.");
  for (const auto& [number, owned] : owned_)
    page.Add(static_cast<double>(Lag(number, owned)), "partition", std::to_string(number));
  return page.text();
}

}  // namespace editq

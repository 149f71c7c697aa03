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
// No topic is deleted, made again and filled in less.
constexpr Nanoseconds kLull = kSecond / 10;
constexpr std::string_view kSerialPrefix = "editq:";

KafkaClient::Settings ConsumerSettings(const KafkaOptions& options) {
  return {.defaults = {{"client.id", "editq"},
                       {"auto.offset.reset", "earliest"},
                       {"session.timeout.ms", "10000"},
                       {"heartbeat.interval.ms", "1000"},
                       {"fetch.wait.max.ms", "100"},
                       // How soon it learns that the input has more partitions.
                       {"topic.metadata.refresh.interval.ms", "30000"},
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

KafkaSession::KafkaSession(const Config& config, WorkerCounts& counts,
                           const std::atomic<bool>& stop)
    : config_(config),
      options_(*config.kafka),
      counts_(counts),
      stop_(stop),
      producer_(options_),
      analyses_(config.analysis_format, true,
                [this](Bytes& bytes) {
                  const bool line = config_.analysis_format == Format::kJsonl;
                  producer_.Produce(outlets_.analyses, {},
                                    bytes.view().substr(0, bytes.size() - (line ? 1 : 0)));
                }),
      consumer_(RD_KAFKA_CONSUMER, options_, ConsumerSettings(options_),
                [this](auto event, auto* partitions) { Rebalance(event, partitions); }) {
  analyses_.HurryOn(stop);
}

KafkaSession::~KafkaSession() {
  leaving_ = true;
  analyses_.SetDeadline(0, "the worker goes back to its last commit, and will analyse them then");
  // This waits without limit, and has nothing to do for one that never joined.
  if (subscribed_) rd_kafka_consumer_close(consumer_.get());
  Release();
}

void KafkaSession::Check(const KafkaOptions& options) {
  TransactionalProducer::Check(options);
  KafkaClient::Check(RD_KAFKA_CONSUMER, options, ConsumerSettings(options));
}

// Short waits come first, so that a signal or a refusal is soon heeded.
TopicShape KafkaSession::ReachBrokers() {
  for (int wait_ms = kProbeMs;; wait_ms *= 2) {
    try {
      return producer_.client().ShapeOf(options_.input_topic, wait_ms);
    } catch (const KafkaError& error) {
      // librdkafka may tell of a failure only once, so the first wait leaves that for the second.
      const bool failing = wait_ms > kProbeMs && producer_.client().TakeTrouble();
      if (stop_ || error.permanent() || failing || 2 * wait_ms > kKafkaTimeoutMs) throw;
    }
  }
}

void KafkaSession::Join() {
  outlets_.Open(producer_, config_, ReachBrokers());
  producer_.Start();
  const PartitionList topics = NewPartitionList();
  rd_kafka_topic_partition_list_add(topics.get(), options_.input_topic.c_str(),
                                    RD_KAFKA_PARTITION_UA);
  Ensure(rd_kafka_subscribe(consumer_.get(), topics.get()), "join the group");
  subscribed_ = true;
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
      producer_.Produce(outlets_.rejects, key, bytes.substr(at, kRejectBytes),
                        RD_KAFKA_PARTITION_UA, headers);
    }
  };
  return {.verdict =
              [this, reject, number](std::string_view key, std::string_view message) {
                // One that the broker would refuse must not block its partition for ever.
                if (key.size() + message.size() > kLargestVerdict)
                  return reject({}, message, "its verdict is too large for a message", -1);
                producer_.Produce(outlets_.output, key, message, outlets_.PartitionFor(number));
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
                if (outlets_.events) producer_.Produce(outlets_.events, key, message);
              }};
}

void KafkaSession::Assign(const PartitionList& partitions) {
  outlets_.Open(producer_, config_, producer_.client().ShapeOf(options_.input_topic));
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
  std::map<int, StoredPartition> states = ReadStates(options_, producer_, serials);
  std::vector<std::string> numbers;
  for (rd_kafka_topic_partition_t& entry : Entries(partitions)) {
    numbers.push_back(std::to_string(entry.partition));
    Owned& owned = owned_[entry.partition] = {
        std::make_unique<Partition>(config_, OutputsFor(entry.partition))};
    const auto state = states.find(entry.partition);
    if (state == states.end()) {
      owned.partition->Reach(entry.offset);
      continue;
    }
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
    if (const OffsetRange range = consumer_.RangeOf(options_.input_topic, entry.partition);
        owned.committed > range.end) {
      entry.offset = range.begin;
      Rewind(entry.partition, owned, owned.committed, range.begin);
    }
  }
  deaf_until_ = SteadyTime() + kGrace;
  Inform("now has the partitions " + (numbers.empty()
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
      if (rd_kafka_assignment_lost(consumer_.get()) != 0) {
        if (outage_.empty()) RequireSameTopic();
        throw KafkaError("the group has given its partitions to others");
      }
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
  LimitAnalyses();
  if (HasBeenQuiet() && outage_.empty()) RequireSameTopic();
  Commit(true);
  Release();
}

// Brokers delete a group's offsets with their topic. What then comes under the topic's name has
// offsets of its own, and no worker will be given this state again.
void KafkaSession::RequireSameTopic() {
  const PartitionList list = NewPartitionList();
  for (const auto& [number, owned] : owned_) {
    if (owned.committed >= 0)
      rd_kafka_topic_partition_list_add(list.get(), options_.input_topic.c_str(), number);
  }
  if (list->cnt == 0) return;
  Ensure(rd_kafka_committed(consumer_.get(), list.get(), kKafkaTimeoutMs),
         "read the group's offsets");
  const auto is_gone = [](const rd_kafka_topic_partition_t& entry) {
    return entry.offset < 0 && (entry.err == RD_KAFKA_RESP_ERR_NO_ERROR ||
                                entry.err == RD_KAFKA_RESP_ERR_UNKNOWN_TOPIC_OR_PART);
  };
  if (!std::ranges::all_of(Entries(list), is_gone)) return;
  for (auto& [number, owned] : owned_) owned.partition->Finish();
  analyses_.Drain();
  producer_.Commit(consumer_, NewPartitionList());
  Release();
  throw KafkaError(fmt::format(
      "the topic {} has been deleted, or made again. The samples that its channels held are "
      "written, and the channels start afresh",
      options_.input_topic));
}

bool KafkaSession::HasBeenQuiet() const { return SteadyTime() - last_message_ >= kLull; }

void KafkaSession::Rewind(int number, Owned& owned, std::int64_t from, std::int64_t to) {
  Say(fmt::format(
      "partition {} no longer reaches offset {}, so the brokers have lost messages or the topic is "
      "another. It goes on from offset {}, and some samples may come out twice",
      number, from, to));
  owned.partition->Rewind(to);
  owned.rewound = true;
}

// Offsets also have harmless gaps, where transactions ended or a key was compacted.
void KafkaSession::NoticeJump(int number, Owned& owned, std::int64_t offset) {
  const std::int64_t expected = owned.partition->offset();
  if (offset < expected) return Rewind(number, owned, expected, offset);
  const std::int64_t begin =
      std::min(offset, consumer_.KnownRangeOf(options_.input_topic, number).begin);
  if (expected < 0 || begin <= expected) return;
  counts_.lost += static_cast<std::uint64_t>(begin - expected);
  Say(fmt::format(
      "partition {}: the brokers deleted offsets {} to {} before they were read{}. Keep the input "
      "for longer",
      number, expected, begin - 1,
      owned.partition->replaying() ? " again, so samples near there may be missing or come twice"
                                   : ""));
  // What the snapshot holds can't be told from what was written, so all of it will be.
  if (!owned.partition->replaying()) return;
  owned.partition->Rewind(offset);
  owned.rewound = true;
}

void KafkaSession::Take(const KafkaMessage& message) {
  const bool at_end = message->err == RD_KAFKA_RESP_ERR__PARTITION_EOF;
  if (!at_end && message->err != RD_KAFKA_RESP_ERR_NO_ERROR) {
    RequireSameTopic();
    Ensure(message->err, "read " + options_.input_topic, rd_kafka_message_errstr(message.get()));
  }
  const auto found = owned_.find(message->partition);
  if (found == owned_.end()) return;
  Owned& owned = found->second;
  if (message->offset != owned.partition->offset())
    NoticeJump(message->partition, owned, message->offset);
  if (at_end) {
    owned.partition->Reach(message->offset);
    owned.caught_up = true;
    return;
  }
  owned.partition->Consume(
      message->offset, KeyOf(message), ValueOf(message),
      std::clamp<Nanoseconds>(rd_kafka_message_timestamp(message.get(), nullptr), 0,
                              INT64_MAX / 2'000'000) *
          1'000'000);
}

// A channel counts as silent only while its partition is read to the end and the brokers answer.
void KafkaSession::Listen() {
  rd_kafka_poll(producer_.client().get(), 0);
  if (consumer_.TakeTrouble() || !outage_.empty()) {
    try {
      consumer_.ShapeOf(options_.input_topic, kProbeMs);
      outage_.clear();
    } catch (const KafkaError& error) {
      if (error.permanent()) throw;
      outage_ = error.what();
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
  const std::int64_t high = consumer_.KnownRangeOf(options_.input_topic, number).end;
  return std::max<std::int64_t>(high - std::max<std::int64_t>(owned.partition->offset(), 0), 0);
}

void KafkaSession::Commit(bool handing_over) {
  const PartitionList offsets = NewPartitionList();
  for (auto& [number, owned] : owned_) {
    Partition& partition = *owned.partition;
    v1::partition::Manifest& manifest = partition.manifest();
    if (partition.replaying() || (partition.offset() <= 0 && !owned.rewound)) continue;
    partition.Deliver();
    const bool released = manifest.releases_size() != owned.committed_releases;
    const bool stale = manifest.offset() != partition.offset() || manifest.releases_size() > 0;
    const bool due = handing_over || manifest.pieces() == 0 ||
                     manifest.ByteSizeLong() > kLargestManifest ||
                     static_cast<double>(SteadyTime() - owned.last_snapshot) >=
                         config_.checkpoint_seconds * kSecond;
    const bool snapshot = std::exchange(owned.rewound, false) || (stale && due);
    if (snapshot) owned.last_snapshot = SteadyTime();
    if (snapshot || released) {
      WriteState(producer_, outlets_.state, number, manifest,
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

// A transaction that outlasts its time is made again, and so for ever.
void KafkaSession::LimitAnalyses() {
  if (producer_.in_transaction()) return;
  const double seconds = (options_.commit_seconds + options_.TransactionSeconds()) / 2;
  analyses_.SetDeadline(
      SteadyTime() + static_cast<Nanoseconds>(seconds * kSecond),
      "a transaction can't wait so long; raise the property transaction.timeout.ms");
}

bool KafkaSession::HasNewReleases() {
  return std::ranges::any_of(owned_, [](auto& entry) {
    return entry.second.partition->manifest().releases_size() != entry.second.committed_releases;
  });
}

void KafkaSession::Step() {
  constexpr int kMessagesPerLook = 256;
  const Nanoseconds end = SteadyTime() + kStep;
  bool heard = false;
  for (int count = 0; ++count % kMessagesPerLook != 0 || SteadyTime() < end;) {
    KafkaMessage message(rd_kafka_consumer_poll(consumer_.get(), 0));
    if (!message && !failure_ && SteadyTime() < end)
      message.reset(rd_kafka_consumer_poll(consumer_.get(), kPollMs));
    if (failure_) std::rethrow_exception(failure_);
    if (!message) break;
    if (!std::exchange(heard, true)) {
      if (HasBeenQuiet()) RequireSameTopic();
      LimitAnalyses();
    }
    Take(message);
  }
  LimitAnalyses();
  if (heard) last_message_ = SteadyTime();
  Listen();
  if (static_cast<double>(SteadyTime() - last_commit_) < options_.commit_seconds * kSecond) return;
  // A commit would bring the offsets back, and hide that they had gone.
  if (HasBeenQuiet() && (producer_.in_transaction() || HasNewReleases())) RequireSameTopic();
  Commit(false);
  if (heard) last_message_ = SteadyTime();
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
  page.Single("kafka_lost_offsets_total", "Offsets that the brokers deleted before they were read.",
              counts_.lost);
  page.Family("kafka_lag", "Messages that it has yet to read, by partition.");
  for (const auto& [number, owned] : owned_)
    page.Add(static_cast<double>(Lag(number, owned)), "partition", std::to_string(number));
  return page.text();
}

}  // namespace editq

#pragma once

#include <exception>
#include <map>
#include <memory>

#include "filter/engine/drivers/partition.h"
#include "filter/engine/sinks/analysis_thread.h"
#include "filter/net/kafka/outlets.h"
#include "filter/net/metrics.h"

namespace editq {

// What a worker has done, over all its sessions.
struct WorkerCounts {
  Tally tally;  // Of the partitions that it no longer has.
  std::uint64_t rejects = 0;
  std::uint64_t flaws = 0;
  std::uint64_t commits = 0;
  std::uint64_t rejoins = 0;
  std::uint64_t lost = 0;  // Offsets that the brokers had deleted before they were read.
};

// One membership of the consumer group. After a KafkaError it is thrown away, with whatever it had
// not committed, and the next starts from what was.
class KafkaSession {
 public:
  KafkaSession(const Config& config, WorkerCounts& counts, const std::atomic<bool>& stop);
  KafkaSession(const KafkaSession&) = delete;
  KafkaSession& operator=(const KafkaSession&) = delete;
  ~KafkaSession();

  // Throws UsageError as the constructor would, but reaches no broker.
  static void Check(const KafkaOptions& options);

  // Creates the topics that are missing, and joins.
  void Join();
  // Works for a few hundredths of a second.
  void Step();
  // Commits, with snapshots, so that the partitions' next owners need not replay.
  void HandOver();

  // Why it isn't at work; empty if it is.
  const std::string& trouble() const { return outage_; }
  std::string Metrics() const;

 private:
  struct Owned {
    std::unique_ptr<Partition> partition;
    std::int64_t committed = -1;
    int committed_releases = 0;
    Nanoseconds last_snapshot = 0;
    bool caught_up = false;
    bool rewound = false;  // So its snapshot no longer fits the input.
  };

  TopicShape ReachBrokers();
  void Rebalance(rd_kafka_resp_err_t event, rd_kafka_topic_partition_list_t* partitions);
  void Assign(const PartitionList& partitions);
  void Release();
  Partition::Outputs OutputsFor(int number);
  void Take(const KafkaMessage& message);
  void NoticeJump(int number, Owned& owned, std::int64_t offset);
  void Rewind(int number, Owned& owned, std::int64_t from, std::int64_t to);
  void RequireSameTopic();
  bool HasBeenQuiet() const;
  bool HasNewReleases();
  void LimitAnalyses();
  void Listen();
  std::int64_t Lag(int number, const Owned& owned) const;
  void Commit(bool handing_over);

  const Config& config_;
  const KafkaOptions& options_;
  WorkerCounts& counts_;
  const std::atomic<bool>& stop_;
  RejectLog log_;
  TransactionalProducer producer_;
  Outlets outlets_;
  AnalysisThread analyses_;
  std::map<int, Owned> owned_;
  std::exception_ptr failure_;  // From within librdkafka's call to Rebalance.
  bool subscribed_ = false;
  bool leaving_ = false;
  std::string outage_;
  Nanoseconds last_message_ = 0;
  Nanoseconds last_commit_ = 0;
  Nanoseconds last_listen_ = 0;
  Nanoseconds deaf_until_ = 0;
  KafkaClient consumer_;
};

}  // namespace editq

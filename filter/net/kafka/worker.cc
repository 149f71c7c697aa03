#include <fmt/core.h>

#include <thread>

#include "filter/errors.h"
#include "filter/io/clock.h"
#include "filter/io/log.h"
#include "filter/net/daemon.h"
#include "filter/net/kafka/check.h"
#include "filter/net/kafka/desk.h"

namespace editq {
namespace {

constexpr std::chrono::seconds kRejoinPause{1};
// A new right, or a new password, takes a moment to reach every broker.
constexpr int kMostRefusals = 3;

// Goes from one session to the next, through errors and reloads.
class KafkaWorker {
 public:
  KafkaWorker(const ConfigSource& source, Config config)
      : source_(source), config_(std::move(config)), desk_(config_.serve) {}

  void Run() {
    while (!desk_.stop) {
      try {
        RunSession();
      } catch (const KafkaError& error) {
        Recover(error);
      }
      Reload();
      if (!fresh_) continue;
      if (!proven_) proven_ = std::move(config_);
      config_ = *std::exchange(fresh_, std::nullopt);
      refusals_ = 0;
      Inform("reloaded the configuration");
    }
    Inform(fmt::format("{} judged, {} rejected", Counted(counts_.tally.samples(), "sample"),
                       Counted(counts_.rejects, "message")));
  }

 private:
  void RunSession() {
    KafkaSession session(config_, counts_, desk_.stop);
    desk_.PostMetrics(session);
    session.Join();
    const std::uint64_t commits = counts_.commits;
    while (!desk_.stop && !fresh_) {
      session.Step();
      desk_.PostMetrics(session);
      desk_.PostHealth(WithoutSecrets(session.trouble(), *config_.kafka));
      if (counts_.commits > commits) {
        refusals_ = 0;
        proven_.reset();
      }
      Reload();
    }
    session.HandOver();
  }

  void Reload() {
    if (!desk_.reload.exchange(false)) return;
    try {
      Config fresh = source_.Load();
      CheckKafka(fresh);
      desk_.Reload(fresh.serve);
      fresh_ = std::move(fresh);
    } catch (const std::runtime_error& error) {
      Say(fmt::format("{}; the old configuration stays in force", error.what()));
    }
  }

  void Recover(const KafkaError& error) {
    const std::string cause = WithoutSecrets(error.what(), *config_.kafka);
    ++counts_.rejoins;
    desk_.PostHealth(cause);
    refusals_ = error.permanent() ? refusals_ + 1 : 0;
    if (desk_.stop) return Say(cause + "; another worker will go on from the last commit");
    if (refusals_ < kMostRefusals) {
      Say(cause + "; joining again, from the last commit");
      return std::this_thread::sleep_for(kRejoinPause);
    }
    if (!proven_) throw std::runtime_error(cause + "; trying again does not help");
    Say(cause + "; the old configuration is in force again");
    config_ = *std::exchange(proven_, std::nullopt);
    refusals_ = 0;
  }

  const ConfigSource& source_;
  Config config_;
  std::optional<Config> fresh_;   // Reloaded, and waiting for the session to end.
  std::optional<Config> proven_;  // The one before a reload, until the new one has made a commit.
  Desk desk_;
  WorkerCounts counts_;
  int refusals_ = 0;  // Permanent errors, in a row.
};

}  // namespace

void CheckKafka(const Config& config) {
  if (!config.kafka) throw UsageError("a Kafka worker needs its [kafka] table");
  if (!config.serve.sources.empty() || config.serve.read_stdin || config.serve.publish ||
      config.output_path != "-" || !config.state_path.empty() || !config.rejects_path.empty() ||
      !config.analysis_path.empty()) {
    throw UsageError(
        "with [kafka], the input, the outputs and the state are all topics: leave out other "
        "addresses and files");
  }
  if (config.output.format == Format::kTable)
    throw UsageError("a table's rows can't stand alone as messages: choose another output format");
  config.serve.Validate();
  KafkaSession::Check(*config.kafka);
}

int ServeKafka(const ConfigSource& source, Config config) {
  CheckKafka(config);
  KafkaWorker(source, std::move(config)).Run();
  return 0;
}

}  // namespace editq

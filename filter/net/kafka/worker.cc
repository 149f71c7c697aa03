#include <fmt/core.h>

#include <thread>

#include "filter/errors.h"
#include "filter/io/clock.h"
#include "filter/io/log.h"
#include "filter/net/daemon.h"
#include "filter/net/http_server.h"
#include "filter/net/kafka/session.h"
// After listener.h, which prepares for Asio.
#include <boost/asio/signal_set.hpp>

namespace editq {
namespace {

constexpr Nanoseconds kMetricsInterval = kSecond / 20;
constexpr Nanoseconds kUnhealthyAfter = 30 * kSecond;
constexpr std::chrono::seconds kRejoinPause{1};

// Signals and HTTP, on a thread of their own, since a call to the brokers can take long.
class Desk {
 public:
  explicit Desk(const ServeOptions& options) {
    if (options.http)
      http_.emplace(io_, *options.http,
                    [this](auto path, auto, const auto& respond) { respond(Answer(path)); });
    AwaitSignal();
    thread_ = std::thread([this] { io_.run(); });
  }
  Desk(const Desk&) = delete;
  Desk& operator=(const Desk&) = delete;
  ~Desk() {
    io_.stop();
    thread_.join();
  }

  void Post(const KafkaSession& session) {
    if (!http_ || SteadyTime() - posted_ < kMetricsInterval) return;
    std::string metrics = session.Metrics();
    const std::scoped_lock lock(mutex_);
    metrics_.swap(metrics);
    posted_ = SteadyTime();
    if (session.healthy()) healthy_at_ = posted_;
  }

  std::atomic<bool> stop = false;
  std::atomic<bool> reload = false;

 private:
  void AwaitSignal() {
    signals_.async_wait([this](ErrorCode, int signal) {
      (signal == SIGHUP ? reload : stop) = true;
      // A second one then ends the program at once.
      if (signal != SIGHUP) signals_.remove(signal);
      AwaitSignal();
    });
  }

  HttpReply Answer(std::string_view path) {
    const std::scoped_lock lock(mutex_);
    if (path == "/metrics") return {200, metrics_, kMetricsType};
    if (path != "/healthz") return {404, "a Kafka worker serves /healthz and /metrics\n"};
    return SteadyTime() - healthy_at_ < kUnhealthyAfter
               ? HttpReply{200, "ok\n"}
               : HttpReply{503, "the brokers don't answer\n"};
  }

  asio::io_context io_{1};
  asio::signal_set signals_{io_, SIGTERM, SIGINT, SIGHUP};
  std::optional<HttpServer> http_;
  std::mutex mutex_;
  std::string metrics_;
  Nanoseconds posted_ = 0;
  Nanoseconds healthy_at_ = SteadyTime();
  std::thread thread_;
};

void RequireOnlyKafka(const Config& config) {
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
}

}  // namespace

int ServeKafka(const ConfigSource& source, Config config) {
  RequireOnlyKafka(config);
  Desk desk(config.serve);
  WorkerCounts counts;
  while (!desk.stop) {
    try {
      KafkaSession session(config, counts);
      desk.Post(session);
      session.Join();
      while (!desk.stop && !desk.reload) {
        session.Step();
        desk.Post(session);
      }
      session.HandOver();
    } catch (const KafkaError& error) {
      ++counts.rejoins;
      Say(fmt::format("{}; {}", error.what(),
                      desk.stop ? "another worker will go on from the last commit"
                                : "joining again, from the last commit"));
      if (!desk.stop) std::this_thread::sleep_for(kRejoinPause);
    }
    if (!desk.reload.exchange(false)) continue;
    try {
      Config fresh = source.Load();
      RequireOnlyKafka(fresh);
      config = std::move(fresh);
      Say("reloaded the configuration");
    } catch (const UsageError& error) {
      Say(fmt::format("{}; the old configuration stays in force", error.what()));
    }
  }
  Say(fmt::format("{} judged, {} rejected", Counted(counts.tally.samples(), "sample"),
                  Counted(counts.rejects, "message")));
  return 0;
}

}  // namespace editq

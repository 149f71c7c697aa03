// One thread runs the sockets and decodes. With --threads 2 or more, a second judges and encodes;
// otherwise the first does. The main output always has a thread of its own.
#include "filter/net/daemon.h"

#include <fmt/core.h>
#include <sys/resource.h>

#include "filter/config/overwriting.h"
#include "filter/engine/drivers/closing.h"
#include "filter/engine/drivers/service.h"
#include "filter/errors.h"
#include "filter/io/log.h"
#include "filter/net/http_server.h"
#include "filter/net/intake.h"
#include "filter/net/mqtt/bridge.h"
#include "filter/net/publisher.h"
#include "filter/net/write_route.h"
// After asio.h, which prepares for Asio.
#include <boost/asio/executor_work_guard.hpp>
#include <boost/asio/signal_set.hpp>

namespace editq {
namespace {

constexpr std::chrono::milliseconds kTick{20};
// Senders are held back while more than this waits to be judged, or to be written.
constexpr std::size_t kMostUnjudgedBytes = std::size_t{2} << 20U;
constexpr std::size_t kMostUnwrittenBytes = std::size_t{4} << 20U;
constexpr std::size_t kBatchOverhead = 2048;
constexpr double kUnhealthySeconds = 10;
constexpr std::string_view kSpoolStuck = "the spool is full, and no checkpoint can be written";
// After SIGTERM: how long what senders have already sent is still read, and then how long the last
// acknowledgements and subscribers get.
constexpr Nanoseconds kLongestDrain = 2 * kSecond;
constexpr Nanoseconds kLongestFarewell = kSecond;

void RaiseDescriptorLimit() {
  rlimit limit{};
  if (getrlimit(RLIMIT_NOFILE, &limit) != 0) return;
  limit.rlim_cur = limit.rlim_max;
  setrlimit(RLIMIT_NOFILE, &limit);
}

class Daemon {
 public:
  Daemon(const ConfigSource& source, Config config)
      : source_(source),
        config_(std::move(config)),
        guard_(config_.serve),
        directory_(config_.max_channels),
        service_(config_, directory_, sweep_, ServiceEvents()) {
    log_.Open(config_.rejects_path, File::Mode::kAppend);
    const ServeOptions& options = config_.serve;
    if (options.publish) publisher_.emplace(io_, options, guard_);
    if (options.mqtt) {
      mqtt_ = MakeMqttBridge(config_,
                             {io_, directory_, log_, [this](Step step) { Submit(std::move(step)); },
                              [this] { return Congested(); }});
    }
    if (!service_.Recover()) std::rethrow_exception(output_failure_);
    if (options.http) {
      http_.emplace(io_, *options.http, guard_, [this](HttpRequest request, auto respond) {
        if (!request.is_post) return Answer(request.path, request.query, std::move(respond));
        if (service_.spool_stuck()) return respond(WriteError(503, kSpoolStuck));
        intake_->Post(std::move(request), respond);
      });
      const std::size_t largest = config_.input.max_message_bytes;
      http_->TakePosts({[this](std::string_view path) { return intake_->TakesPosts(path); },
                        largest, std::max(options.unfinished_bytes, 2 * largest)});
    }
    intake_.emplace(io_, config_, guard_, service_.engine().sources(),
                    InletCommons{directory_, log_, LayoutBook(service_.engine().sources()),
                                 [this](Step step) { Submit(std::move(step)); },
                                 [this] { return Congested(); }, [this] { return Now(); }},
                    [this](const std::exception_ptr& failure) { StdinEnded(failure); });
  }

  int Run() {
    AwaitSignal();
    Tick();
    auto keep_running = asio::make_work_guard(second_io_);
    std::thread second;
    if (config_.threads > 1) second = std::thread([this] { RunGuarded(second_io_); });
    RunGuarded(io_);
    second_io_.stop();
    if (second.joinable()) second.join();
    service_.Close();

    if (output_failure_) std::rethrow_exception(output_failure_);
    SayClosing(service_.engine(), log_, service_.LedgerWith(log_));
    if (failure_) std::rethrow_exception(failure_);
    if (mqtt_) mqtt_->Close();
    return config_.strict && log_.has_bad_lines() ? 1 : 0;
  }

 private:
  enum class Phase : std::uint8_t { kServing, kDraining, kWriting, kLeaving };

  Service::Events ServiceEvents() {
    const auto written = [this](std::vector<Ack> acks) {
      if (acks.empty() && !congested_.exchange(false)) return;
      asio::post(io_, [this, acks = std::move(acks)] {
        intake_->Acknowledge(acks);
        Resume();
      });
    };
    const auto failed = [this](std::exception_ptr failure) {
      output_failure_ = std::move(failure);
      // What has been read still goes into the spool.
      asio::post(io_, [this] { StopIntake(false); });
    };
    return {{written, failed},
            [this](const Writer::Head& head, std::string_view bytes) {
              if (publisher_) publisher_->Publish(head, bytes);
            },
            [this](Output& output) {
              if (mqtt_) mqtt_->Publish(output);
            },
            [this](const std::exception_ptr& failure) { Fail(failure); }};
  }

  // From any thread.
  void Fail(const std::exception_ptr& failure) {
    asio::post(io_, [this, failure] {
      if (!failure_) failure_ = failure;
      StopIntake(false);
    });
  }

  // Whatever goes wrong, what has been taken in is still written.
  void RunGuarded(asio::io_context& io) {
    for (;;) {
      try {
        io.run();
        return;
      } catch (const std::exception&) {
        Fail(std::current_exception());
      }
    }
  }

  // Paused senders aren't silent.
  Nanoseconds Now() { return Paused() ? clock_.Skip() : clock_.Now(); }
  bool Paused() const { return (intake_ && intake_->paused()) || (mqtt_ && mqtt_->paused()); }

  void Resume() {
    intake_->Resume();
    if (mqtt_) mqtt_->Resume();
  }

  bool Congested() {
    const auto over = [this] {
      return unjudged_bytes_ > kMostUnjudgedBytes || service_.spool_full() ||
             service_.output().queued_bytes() > kMostUnwrittenBytes ||
             (mqtt_ && mqtt_->unpublished_bytes() > kMostUnwrittenBytes);
    };
    if (!over()) return false;
    // Whoever makes room next will see this, unless that has just happened.
    congested_ = true;
    return over();
  }

  void Submit(Step step) {
    const Batch* batch = step.batch.get();
    const std::size_t weight =
        kBatchOverhead +
        (batch != nullptr ? batch->text.size() + batch->values.size() * sizeof(double) : 0);
    unjudged_bytes_ += weight;
    step.now = Now();
    auto judge = [this, weight, step = std::move(step)]() mutable {
      service_.Advance(std::move(step));
      const bool relieved = (unjudged_bytes_ -= weight) < kMostUnjudgedBytes / 2;
      if (relieved && congested_.exchange(false)) asio::post(io_, [this] { Resume(); });
    };
    if (config_.threads > 1) {
      asio::post(second_io_, std::move(judge));
    } else {
      judge();
    }
  }

  // With one thread it runs at once, so that it keeps its place among the batches.
  void OnJudge(std::function<void()> task) {
    config_.threads > 1 ? asio::post(second_io_, std::move(task)) : task();
  }

  void Tick() {
    timer_.expires_after(phase_ == Phase::kServing ? kTick : kTick / 4);
    timer_.async_wait([this](ErrorCode) { Tick(); });
    const Nanoseconds now = Now();
    intake_->Tick(now);
    if (mqtt_) mqtt_->Resume();
    if (phase_ == Phase::kServing) {
      std::vector<ChannelId> idle = sweep_.Due(now);
      if (!tick_pending_.exchange(true) || !idle.empty()) {
        OnJudge([this, now, idle = std::move(idle)] {
          tick_pending_ = false;
          service_.Advance({.now = now, .tick = true, .forget = idle});
        });
      }
    } else if (phase_ == Phase::kDraining) {
      const bool quiet =
          std::exchange(bytes_at_last_tick_, intake_->bytes_read()) == intake_->bytes_read() &&
          !intake_->paused();
      quiet_ticks_ = quiet ? quiet_ticks_ + 1 : 0;
      if (quiet_ticks_ >= 3 || SteadyTime() > deadline_) StopIntake(false);
    } else if (phase_ == Phase::kWriting && stopped_ &&
               (service_.output().queued_bytes() == 0 || service_.output().failed())) {
      phase_ = Phase::kLeaving;
      deadline_ = SteadyTime() + kLongestFarewell;
    } else if (phase_ == Phase::kLeaving) {
      const bool busy = (publisher_ && !publisher_->idle()) || (http_ && http_->owes_answers());
      if (!busy || SteadyTime() > deadline_) io_.stop();
    }
  }

  void StopIntake(bool ended) {
    if (phase_ >= Phase::kWriting) return;
    phase_ = Phase::kWriting;
    const auto guarded = [this](const auto& action) {
      try {
        action();
      } catch (const std::exception&) {
        asio::post(io_, [this, failure = std::current_exception()] { failure_ = failure; });
      }
    };
    guarded([this] { intake_->Stop(); });
    if (mqtt_) guarded([this] { mqtt_->StopReading(); });
    OnJudge([this, ended, guarded] {
      guarded([&] { service_.Stop(ended); });
      stopped_ = true;
    });
  }

  void StdinEnded(const std::exception_ptr& failure) {
    if (failure) failure_ = failure;
    if (!config_.serve.has_sources()) StopIntake(phase_ == Phase::kServing);
  }

  void AwaitSignal() {
    signals_.async_wait([this](ErrorCode, int signal) {
      if (signal == SIGHUP) {
        AwaitSignal();
        return Reload();
      }
      // A second one then ends the program at once.
      signals_.remove(SIGTERM);
      signals_.remove(SIGINT);
      service_.HurryAnalyses();
      if (phase_ != Phase::kServing) return;
      phase_ = Phase::kDraining;
      intake_->Drain();
      deadline_ = SteadyTime() + kLongestDrain;
    });
  }

  void Reload() {
    if (phase_ != Phase::kServing) return;
    std::shared_ptr<Config> fresh;
    try {
      log_.Open(config_.rejects_path, File::Mode::kAppend);
      fresh = std::make_shared<Config>(source_.Load());
      NameStations(*fresh);
      fresh->serve.Validate();
      const bool same_tls = guard_.Reload(fresh->serve);
      fresh->channels.SetOutput(config_.output);
      const bool same_places =
          intake_->Reconfigure(*fresh) && same_tls && fresh->serve.mqtt == config_.serve.mqtt &&
          fresh->output == config_.output && fresh->output_path == config_.output_path &&
          fresh->repeats_path == config_.repeats_path &&
          fresh->analysis_path == config_.analysis_path &&
          fresh->events_path == config_.events_path && fresh->state_path == config_.state_path &&
          fresh->serve.http == config_.serve.http && fresh->serve.publish == config_.serve.publish;
      config_.serve.idle_seconds = fresh->serve.idle_seconds;
      config_.serve.metric_channels = fresh->serve.metric_channels;
      same_places
          ? Inform("reloaded the configuration")
          : Say("reloaded the configuration; changes to addresses and outputs wait for a restart");
    } catch (const std::runtime_error& error) {
      fresh.reset();
      ++failed_reloads_;
      Say(fmt::format("{}; the old configuration stays in force", error.what()));
    }
    OnJudge([this, fresh] { service_.Reload(fresh.get()); });
  }

  void Answer(std::string_view path, std::string_view query, HttpServer::Respond respond) {
    const double stalled = service_.output().StalledSeconds();
    if (path == "/healthz") {
      if (OutOfDescriptors()) return respond({503, "out of file descriptors\n"});
      if (service_.spool_stuck()) return respond({503, fmt::format("{}\n", kSpoolStuck)});
      if (intake_->muted().size() > 0) return respond({503, intake_->muted().Trouble() + "\n"});
      if (const std::string trouble = mqtt_ ? mqtt_->Trouble() : ""; !trouble.empty())
        return respond({503, trouble + "\n"});
      return respond(stalled < kUnhealthySeconds ? HttpReply{200, "ok\n"}
                                                 : HttpReply{503, "the output is stalled\n"});
    }
    if (path == "/") {
      return OnJudge([this, part = QueryValue(query, "channel"), respond = std::move(respond)] {
        const Engine& engine = service_.engine();
        std::vector<Event> faults = engine.OpenFaults();
        faults.insert(faults.end(), engine.faults().latest().begin(),
                      engine.faults().latest().end());
        respond({200,
                 service_.Recent().Page(directory_, part, engine.Summary(log_), std::move(faults)),
                 "text/html; charset=utf-8"});
      });
    }
    if (path == "/ping" && intake_->TakesPosts(kWriteRoute)) return respond({204, ""});
    if (path != "/metrics") return respond({404, "not found\n"});
    MetricsPage own;
    intake_->AddMetrics(own, (publisher_ ? publisher_->refused() : 0) + http_->refused());
    if (mqtt_) mqtt_->AddMetrics(own);
    own.Single("subscribers", "Connected subscribers.", publisher_ ? publisher_->subscribers() : 0);
    own.Single("subscribers_cut_off_total", "Subscribers dropped for being slow.",
               publisher_ ? publisher_->cut_off() : 0);
    own.Single("failed_reloads_total", "Reloads that found a bad configuration.", failed_reloads_);
    own.Single("output_queue_bytes", "Bytes that wait for the main output.",
               service_.output().queued_bytes());
    own.Single("spool_bytes", "Bytes of input in the spool.", service_.spool_bytes());
    own.Family("output_stalled_seconds", "How long the current write has taken.");
    own.Add(stalled);
    OnJudge([this, own, respond = std::move(respond), now = Now(),
             most = config_.serve.metric_channels]() mutable {
      const Engine& engine = service_.engine();
      MetricsPage page;
      page.AddTally(engine.pipeline().tally(), engine.pipeline().pending(),
                    engine.pipeline().channels().size());
      page.Append(own);
      page.Single("repeated_batches_total", "Batches that were sent again, and not written twice.",
                  engine.repeated_batches());
      page.AddLedger(service_.LedgerWith(log_));
      page.Single("unmatched_settings", "Rules, analyses and volumes that match no channel.",
                  engine.Unmatched().size());
      page.AddFaults(engine.OpenFaults(), most);
      page.AddAges(engine, directory_, now, most);
      respond({200, page.text(), kMetricsType});
    });
  }

  const ConfigSource& source_;
  Config config_;
  asio::io_context io_{1};
  asio::io_context second_io_{1};
  asio::signal_set signals_{io_, SIGTERM, SIGINT, SIGHUP};
  asio::steady_timer timer_{io_};
  Guard guard_;
  ListeningClock clock_;
  ChannelDirectory directory_;
  IdleSweep sweep_{config_, directory_};
  RejectLog log_;
  std::atomic<std::size_t> unjudged_bytes_ = 0;
  std::atomic<bool> congested_ = false;
  std::atomic<bool> tick_pending_ = false;
  std::atomic<bool> stopped_ = false;
  std::exception_ptr output_failure_;
  std::exception_ptr failure_;
  Service service_;
  std::optional<Publisher> publisher_;
  std::optional<HttpServer> http_;
  std::optional<Intake> intake_;
  std::unique_ptr<MqttBridge> mqtt_;
  Phase phase_ = Phase::kServing;
  std::int64_t deadline_ = 0;
  std::uint64_t bytes_at_last_tick_ = 0;
  int quiet_ticks_ = 0;
  std::uint64_t failed_reloads_ = 0;
};

}  // namespace

int Serve(const ConfigSource& source, Config config) {
  RaiseDescriptorLimit();
  config.serve.Validate();
  NameStations(config);
  std::vector<std::string> inputs;
  if (config.serve.ReadsStdin()) inputs.emplace_back("-");
  for (const Source& followed : config.serve.followed) inputs.push_back(followed.files);
  RefuseOverwriting(inputs, config.Outputs());
  try {
    return Daemon(source, std::move(config)).Run();
  } catch (const OutputClosed& error) {
    // No reader of a daemon's has seen enough, and a supervisor should start it again.
    throw std::runtime_error(error.what());
  }
}

}  // namespace editq

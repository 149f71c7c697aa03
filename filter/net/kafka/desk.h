#pragma once

#include <thread>

#include "filter/net/http_server.h"
#include "filter/net/kafka/session.h"
// After asio.h, which prepares for Asio.
#include <boost/asio/signal_set.hpp>

namespace editq {

// A Kafka worker's signals and HTTP, on a thread of their own, since a call to the brokers can take
// long.
class Desk {
 public:
  explicit Desk(const ServeOptions& options);
  Desk(const Desk&) = delete;
  Desk& operator=(const Desk&) = delete;
  ~Desk();

  void PostMetrics(const KafkaSession& session);
  // The worker is alive, and has this trouble, if any.
  void PostHealth(std::string trouble);
  // Takes the new certificates and token. Throws UsageError.
  void Reload(const ServeOptions& options);

  std::atomic<bool> stop = false;
  std::atomic<bool> reload = false;

 private:
  void AwaitSignal();
  HttpReply Answer(std::string_view path);

  asio::io_context io_{1};
  asio::signal_set signals_{io_, SIGTERM, SIGINT, SIGHUP};
  Guard guard_;
  std::optional<HttpServer> http_;
  std::mutex mutex_;
  std::string metrics_;
  std::string trouble_ = "it has not yet reached the brokers";
  Nanoseconds posted_ = 0;
  Nanoseconds healthy_at_ = SteadyTime();
  std::thread thread_;
};

}  // namespace editq

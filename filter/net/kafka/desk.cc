#include "filter/net/kafka/desk.h"

#include <future>

namespace editq {
namespace {

constexpr Nanoseconds kMetricsInterval = kSecond / 20;
// A start or a hiccup may take this long, and a call to the brokers that hasn't yet failed longer.
constexpr Nanoseconds kTroubleBorne = 3 * kSecond;
constexpr Nanoseconds kSilenceBorne = 30 * kSecond;

}  // namespace

Desk::Desk(const ServeOptions& options) : guard_(options) {
  if (options.http)
    http_.emplace(io_, *options.http, guard_, [this](const auto& request, const auto& respond) {
      respond(Answer(request.path));
    });
  AwaitSignal();
  thread_ = std::thread([this] { io_.run(); });
}

Desk::~Desk() {
  io_.stop();
  thread_.join();
}

void Desk::PostMetrics(const KafkaSession& session) {
  if (!http_ || SteadyTime() - posted_ < kMetricsInterval) return;
  std::string metrics = session.Metrics();
  const std::scoped_lock lock(mutex_);
  metrics_.swap(metrics);
  posted_ = SteadyTime();
}

void Desk::PostHealth(std::string trouble) {
  const std::scoped_lock lock(mutex_);
  trouble_ = std::move(trouble);
  if (trouble_.empty()) healthy_at_ = SteadyTime();
}

void Desk::Reload(const ServeOptions& options) {
  std::packaged_task<void()> task([&] { guard_.Reload(options); });
  std::future<void> done = task.get_future();
  asio::post(io_, [task = std::move(task)]() mutable { task(); });
  done.get();
}

void Desk::AwaitSignal() {
  signals_.async_wait([this](ErrorCode, int signal) {
    (signal == SIGHUP ? reload : stop) = true;
    // A second one then ends the program at once.
    if (signal != SIGHUP) signals_.remove(signal);
    AwaitSignal();
  });
}

HttpReply Desk::Answer(std::string_view path) {
  const std::scoped_lock lock(mutex_);
  if (path == "/metrics") return {200, metrics_, kMetricsType};
  if (path != "/healthz") return {404, "a Kafka worker serves /healthz and /metrics\n"};
  if (OutOfDescriptors()) return {503, "it has run out of file descriptors\n"};
  if (SteadyTime() - healthy_at_ < (trouble_.empty() ? kSilenceBorne : kTroubleBorne))
    return {200, "ok\n"};
  return {503, (trouble_.empty() ? "the brokers don't answer" : trouble_) + "\n"};
}

}  // namespace editq

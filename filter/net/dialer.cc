#include "filter/net/dialer.h"

#include <fmt/core.h>

#include "filter/net/serial.h"

namespace editq {
namespace {

constexpr double kFirstRetrySeconds = 0.1;
constexpr double kLongestRetrySeconds = 30;
// What a serial port brings while it is closed is lost.
constexpr double kLongestSerialRetrySeconds = 0.5;

}  // namespace

Dialer::Dialer(asio::io_context& io, const Source& source, const Guard& guard,
               const double& connect_seconds, RejectLog& log, Open open)
    : io_(io),
      source_(source),
      guard_(guard),
      connect_seconds_(connect_seconds),
      log_(log),
      open_(std::move(open)),
      timer_(io),
      delay_seconds_(kFirstRetrySeconds) {
  asio::post(io, [this] { Dial(); });
}

void Dialer::Stop() {
  stopped_ = true;
  timer_.cancel();
  if (call_) call_->Cancel();
}

void Dialer::Dial() {
  if (stopped_) return;
  if (is_serial()) return Take(OpenSerialLine(io_, source_.line));
  const Guard* const guard = source_.tls ? guard_.For(TlsUse::kConnect) : nullptr;
  call_ = std::make_shared<Call>(
      io_, Call::Plan{source_.address, connect_seconds_, guard, source_.sends_token},
      [this](Call::Outcome outcome) { Take(std::move(outcome)); });
  call_->Start();
}

void Dialer::Take(Call::Outcome outcome) {
  if (!outcome.wire) return Retry(outcome.cause);
  log_.Mention((is_serial() ? "opened " : "connected to ") + name());
  last_cause_.clear();
  open_(std::move(outcome.wire), [this](const Inlet& inlet, const std::exception_ptr&) {
    if (inlet.heard_anything()) delay_seconds_ = kFirstRetrySeconds;
    const std::string refusal = inlet.wire().refusal();
    Retry(!refusal.empty() ? refusal : (is_serial() ? "it has closed" : "the connection ended"));
  });
}

void Dialer::Retry(const std::string& cause) {
  if (stopped_) return;
  if (!is_serial()) {
    log_.Report(fmt::format("{}: {}; calling again in {} s", name(), cause, delay_seconds_));
  } else if (std::exchange(last_cause_, cause) != cause) {
    log_.Report(fmt::format("{}: {}; it will be opened as soon as it can be", name(), cause));
  }
  timer_.expires_after(Delay(delay_seconds_));
  delay_seconds_ =
      std::min(2 * delay_seconds_, is_serial() ? kLongestSerialRetrySeconds : kLongestRetrySeconds);
  timer_.async_wait([this](ErrorCode) { Dial(); });
}

}  // namespace editq

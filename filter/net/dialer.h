#pragma once

#include "filter/net/call.h"
#include "filter/net/inlet.h"

namespace editq {

// Keeps a connection to an instrument that waits to be called, or keeps its serial port open.
class Dialer {
 public:
  // Starts an inlet on the wire.
  using Open = std::function<void(WirePtr, Inlet::Closed)>;

  Dialer(asio::io_context& io, const Source& source, const Guard& guard,
         const double& connect_seconds, RejectLog& log, Open open);

  void Stop();

 private:
  void Dial();
  void Take(Call::Outcome outcome);
  void Retry(const std::string& cause);
  bool is_serial() const { return source_.kind == Source::Kind::kSerial; }
  std::string name() const { return is_serial() ? source_.line.device : source_.address.Text(); }

  asio::io_context& io_;
  const Source& source_;
  const Guard& guard_;
  const double& connect_seconds_;
  RejectLog& log_;
  Open open_;
  std::shared_ptr<Call> call_;
  asio::steady_timer timer_;
  double delay_seconds_;
  std::string last_cause_;
  bool stopped_ = false;
};

}  // namespace editq

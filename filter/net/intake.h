#pragma once

#include <list>
#include <memory>

#include "filter/net/inlet.h"
#include "filter/net/metrics.h"
#include "filter/pipeline/receipts.h"

namespace editq {

// All of the daemon's inputs: the ports it listens on, the instruments it calls, and stdin.
class Intake {
 public:
  // `stdin_ended` is told how: with nothing if all went well.
  Intake(asio::io_context& io, const Config& config, InletCommons commons,
         std::function<void(std::exception_ptr)> stdin_ended);
  Intake(const Intake&) = delete;
  Intake& operator=(const Intake&) = delete;
  ~Intake();

  void Tick(Nanoseconds now);
  // Lets paused inlets go on, as far as the output has room.
  void Resume();
  void Acknowledge(const std::vector<Ack>& acks);
  // New connections are read by the new settings. Returns false if the addresses have changed,
  // which takes a restart.
  bool Reconfigure(const Config& config);
  // Takes no more input, and hands on what it has.
  void Stop();

  bool paused() const { return !commons_.paused.empty(); }
  std::uint64_t bytes_read() const { return commons_.bytes_read; }
  void AddMetrics(MetricsPage& page, std::uint64_t refused_subscribers) const;

 private:
  class Dialer;

  void Accept(Tcp::socket socket, const Source& source);
  void Open(Tcp::socket socket, InputOptions options, std::function<void(const Inlet&)> closed);

  asio::io_context& io_;
  InletCommons commons_;
  std::vector<Source> sources_;
  std::size_t max_connections_;
  std::list<Listener> listeners_;
  std::vector<std::unique_ptr<Dialer>> dialers_;
  std::optional<int> stdin_flags_;
  std::uint64_t refused_ = 0;
};

}  // namespace editq

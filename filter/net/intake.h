#pragma once

#include <list>
#include <memory>

#include "filter/engine/sources/follower.h"
#include "filter/net/inlet.h"
#include "filter/net/metrics.h"
#include "filter/pipeline/receipts.h"

namespace editq {

// All of the daemon's inputs: the ports it listens on, the instruments it calls, the files it
// follows, and stdin.
class Intake {
 public:
  // `stdin_ended` is told how: with nothing if all went well.
  Intake(asio::io_context& io, const Config& config, const SourceMarks& marks, InletCommons commons,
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
  // The end is near: what the files have by now should still be read.
  void Drain();
  // Takes no more input, and hands on what it has.
  void Stop();

  bool paused() const { return !commons_.paused.empty() || follower_paused_; }
  std::uint64_t bytes_read() const {
    return commons_.bytes_read + (follower_ ? follower_->bytes_read() : 0);
  }
  void AddMetrics(MetricsPage& page, std::uint64_t refused_subscribers) const;

 private:
  class Dialer;

  void Accept(Tcp::socket socket, const Source& source);
  void Configure(const Config& config);
  void Follow();
  std::string KeyOf(const Source& source, const Address& peer) const;
  void Open(Tcp::socket socket, const Source& source, std::function<void(const Inlet&)> closed);

  asio::io_context& io_;
  InletCommons commons_;
  std::vector<Source> sources_;
  std::size_t max_connections_ = 0;
  double connect_seconds_ = 0;
  std::optional<Follower> follower_;
  bool follower_paused_ = false;
  bool follower_posted_ = false;
  bool stopped_ = false;
  std::list<Listener> listeners_;
  std::vector<std::unique_ptr<Dialer>> dialers_;
  std::optional<int> stdin_flags_;
  std::uint64_t refused_ = 0;
};

}  // namespace editq

#pragma once

#include <list>
#include <memory>

#include "filter/delivery/receipts.h"
#include "filter/engine/sources/follower.h"
#include "filter/net/dialer.h"
#include "filter/net/http_server.h"
#include "filter/net/metrics.h"

namespace editq {

// All of the daemon's inputs: the ports it listens on, the instruments it calls, serial ports,
// what is posted to it, the files it follows, and stdin.
class Intake {
 public:
  // `stdin_ended` is told how: with nothing if all went well.
  Intake(asio::io_context& io, const Config& config, const Guard& guard, const SourceMarks& marks,
         InletCommons commons, std::function<void(std::exception_ptr)> stdin_ended);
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
  // Whether POST to that path brings data.
  bool TakesPosts(std::string_view path) const { return SourceFor(path) != nullptr; }
  void Post(HttpRequest request, const HttpServer::Respond& respond);
  // The end is near: what the files have by now should still be read.
  void Drain();
  // Takes no more input, and hands on what it has.
  void Stop();

  const MutedSources& muted() const { return commons_.muted; }
  bool paused() const { return !commons_.paused.empty() || follower_paused_; }
  std::uint64_t bytes_read() const {
    return commons_.bytes_read + (follower_ ? follower_->bytes_read() : 0);
  }
  void AddMetrics(MetricsPage& page, std::uint64_t refused_elsewhere) const;

 private:
  void Accept(WirePtr wire, const Source& source);
  void Configure(const Config& config);
  void Follow();
  void ReadWaitingLines(const SourceMarks& waiting);
  const Source* SourceFor(std::string_view path) const;
  std::string KeyOf(const Source& source, const Address& peer) const;
  void Open(WirePtr wire, const Source& source, Inlet::Closed closed);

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
  std::list<Dialer> dialers_;
  std::optional<int> stdin_flags_;
  std::uint64_t refused_ = 0;
  std::size_t posted_bytes_ = 0;  // Of the bodies that are being read, unpacked.
};

}  // namespace editq

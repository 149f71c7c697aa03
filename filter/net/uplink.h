#pragma once

#include <cstdint>
#include <deque>
#include <memory>
#include <span>
#include <string>

#include "filter/config/config.h"
#include "filter/model/batch.h"
#include "filter/model/channel_directory.h"
#include "filter/net/guard.h"

namespace editq {

// The sending end of the proto protocol. It keeps each batch until the daemon has acknowledged it,
// and sends those again after a lost connection.
class Uplink {
 public:
  // Gives up, by throwing, once the daemon has been out of reach for `patience_seconds`.
  Uplink(Address address, std::string sender, double patience_seconds, const ServeOptions& options);
  Uplink(const Uplink&) = delete;
  Uplink& operator=(const Uplink&) = delete;
  ~Uplink();

  // Returns when the socket has taken them.
  void Send(const Batch& batch, std::span<const Row> rows, const ChannelDirectory& directory);
  // Attends to the connection until that time of the steady clock.
  void WaitUntil(std::int64_t time);
  // Returns when all is acknowledged.
  void Finish();
  // Sends an empty batch with that number, and returns the highest that the daemon has had under
  // this sender's name.
  std::uint64_t Mark(std::uint64_t sequence);

  std::uint64_t batches() const { return receipt_.sequence; }
  std::uint64_t acknowledged() const { return acknowledged_; }
  std::uint64_t resent() const { return resent_; }
  std::uint64_t refused() const { return refused_; }

 private:
  struct Link;

  void Queue(const Batch& batch, std::span<const Row> rows, const ChannelDirectory& directory,
             bool flush);
  void Connect();
  void Exchange(int milliseconds);
  bool Receive();
  bool Transmit();

  Address address_;
  double patience_seconds_;
  double connect_seconds_;
  Guard guard_;
  Receipt receipt_;
  std::unique_ptr<Link> link_;
  std::deque<std::string> frames_;  // Not yet acknowledged. The last has receipt_.sequence.
  std::size_t frame_bytes_ = 0;
  std::size_t frames_sent_ = 0;
  std::size_t offset_ = 0;  // Into the frame being sent.
  std::uint64_t acknowledged_ = 0;
  Bytes replies_;
  std::optional<std::int64_t> lost_since_;
  std::uint64_t resent_ = 0;
  std::uint64_t refused_ = 0;
};

}  // namespace editq

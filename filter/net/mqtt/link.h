#pragma once

#include <mosquitto.h>

#include <atomic>
#include <mutex>
#include <string>
#include <thread>

#include "filter/config/serve_options.h"
#include "filter/io/clock.h"

namespace editq {

// One connection to the broker, on a thread of its own, made again whenever it is lost.
class MqttLink {
 public:
  // What uses the connection. It is called on the link's thread.
  class Party {
   public:
    virtual ~Party() = default;

    virtual void Connected(mosquitto* client, bool session_was_kept) = 0;
    // Before each wait. Returns whether more should be read from the broker now.
    virtual bool Turn(mosquitto* client) = 0;
    // While this is false, nothing is sent to the broker, and so nothing is acknowledged. Nothing
    // more is read either.
    virtual bool Settled() const { return true; }
    // After each run of reads.
    virtual void EndBurst() {}
    virtual void Receive(const mosquitto_message& /*message*/) {}
    virtual void Subscribed(int /*id*/, int /*granted_qos*/) {}
    virtual void Published(int /*id*/) {}
  };

  static constexpr int kMostInFlight = 256;

  // With `persistent`, the broker keeps the session, and its messages, while the link is away.
  MqttLink(const ServeOptions& options, std::string_view purpose, bool persistent, Party& party);
  MqttLink(const MqttLink&) = delete;
  MqttLink& operator=(const MqttLink&) = delete;
  ~MqttLink();

  // Ends the wait, so that the party gets its turn.
  void Wake() const;
  // Says goodbye to the broker, and ends the thread.
  void Stop();

  bool connected() const { return connected_; }
  // Empty unless the broker has been out of reach for that long.
  std::string Trouble(Nanoseconds borne) const;

 private:
  void Run();
  // Each returns why the connection has ended, or nothing.
  std::string Prepare(mosquitto* client);
  std::string Converse(mosquitto* client);
  int ReadBurst(mosquitto* client, bool& more);
  void Leave(mosquitto* client);
  void Greeted(mosquitto* client, int code, int flags);
  short Wait(int socket, short events, int milliseconds) const;
  std::string CauseOf(int result) const;

  MqttOptions options_;
  std::optional<TlsOptions> tls_;
  double connect_seconds_;
  std::string purpose_;
  bool persistent_;
  Party& party_;
  int bell_;
  std::atomic<bool> stopping_ = false;
  std::atomic<bool> connected_ = false;
  std::string refusal_;  // What the broker, or TLS, has said against this attempt.
  mutable std::mutex mutex_;
  std::string trouble_ = "it has not answered yet";
  Nanoseconds lost_at_ = SteadyTime();
  std::thread thread_;
};

}  // namespace editq

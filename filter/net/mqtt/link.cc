// libmosquitto's own loop can't stop reading, and fails with over 1,024 descriptors open.
#include "filter/net/mqtt/link.h"

#include <fmt/core.h>
#include <poll.h>
#include <sys/eventfd.h>
#include <sys/socket.h>
#include <unistd.h>

#include <array>
#include <system_error>

#include "filter/io/log.h"

namespace editq {
namespace {

constexpr int kFirstPauseMs = 100;
constexpr int kLongestPauseMs = 5000;
constexpr int kPacketsPerTurn = 256;

std::string HostName() {
  std::array<char, 256> name{};
  gethostname(name.data(), name.size() - 1);
  return name.data();
}

const char* OrNull(const std::string& text) { return text.empty() ? nullptr : text.c_str(); }

}  // namespace

MqttLink::MqttLink(const ServeOptions& options, std::string_view purpose, bool persistent,
                   Party& party)
    : options_(*options.mqtt),
      tls_(options.tls && options.tls->Covers(TlsUse::kMqtt) ? options.tls : std::nullopt),
      connect_seconds_(options.connect_seconds),
      purpose_(purpose),
      persistent_(persistent),
      party_(party),
      bell_(eventfd(0, EFD_NONBLOCK | EFD_CLOEXEC)) {
  if (bell_ < 0) throw std::system_error(errno, std::generic_category(), "cannot start MQTT");
  [[maybe_unused]] static const int kStarted = mosquitto_lib_init();
  if (options_.broker.port == 0) options_.broker.port = tls_ ? 8883 : 1883;
  if (options_.client_id.empty()) options_.client_id = "editq-" + HostName();
  if (!persistent) options_.client_id += "-out";
  thread_ = std::thread([this] { Run(); });
}

MqttLink::~MqttLink() {
  Stop();
  close(bell_);
}

void MqttLink::Wake() const { eventfd_write(bell_, 1); }

void MqttLink::Stop() {
  stopping_ = true;
  Wake();
  if (thread_.joinable()) thread_.join();
}

std::string MqttLink::Trouble(Nanoseconds borne) const {
  const std::scoped_lock lock(mutex_);
  if (connected_ || SteadyTime() - lost_at_ < borne) return {};
  return fmt::format("the MQTT broker {}: {}", options_.broker.Text(), trouble_);
}

short MqttLink::Wait(int socket, short events, int milliseconds) const {
  std::array<pollfd, 2> requests{{{socket, events, 0}, {bell_, POLLIN, 0}}};
  poll(requests.data(), requests.size(), milliseconds);
  if (eventfd_t rings = 0; requests[1].revents != 0) eventfd_read(bell_, &rings);
  return requests[0].revents;
}

std::string MqttLink::CauseOf(int result) const {
  if (!refusal_.empty()) return refusal_;
  return result == MOSQ_ERR_ERRNO ? std::generic_category().message(errno)
                                  : mosquitto_strerror(result);
}

// Each attempt has a new client, so that none is left with half a packet or a stale queue.
void MqttLink::Run() {
  std::string said;
  for (int pause_ms = kFirstPauseMs; !stopping_;
       pause_ms = std::min(2 * pause_ms, kLongestPauseMs)) {
    const Nanoseconds began = SteadyTime();
    refusal_.clear();
    mosquitto* const client = mosquitto_new(options_.client_id.c_str(), !persistent_, this);
    std::string cause = client == nullptr ? "client_id can't be used" : Prepare(client);
    if (cause.empty()) cause = Converse(client);
    if (cause.empty() && connected_) Leave(client);
    mosquitto_destroy(client);
    if (stopping_) break;
    if (cause.ends_with('.')) cause.pop_back();
    {
      const std::scoped_lock lock(mutex_);
      trouble_ = cause;
      if (connected_.exchange(false)) {
        lost_at_ = SteadyTime();
        said.clear();
        // Two clients with one id throw each other out, and should not do so at full speed.
        if (lost_at_ - began > kSecond) pause_ms = kFirstPauseMs;
      }
    }
    if (std::exchange(said, cause) != cause)
      Say(fmt::format("{}; trying again, {}", Trouble(0), purpose_));
    const Nanoseconds until = SteadyTime() + pause_ms * (kSecond / 1000);
    while (!stopping_ && SteadyTime() < until) Wait(-1, 0, kFirstPauseMs);
  }
  connected_ = false;
}

std::string MqttLink::Prepare(mosquitto* client) {
  static constexpr auto kSelf = [](void* self) -> MqttLink& {
    return *static_cast<MqttLink*>(self);
  };
  mosquitto_connect_with_flags_callback_set(
      client,
      [](mosquitto* c, void* self, int code, int flags) { kSelf(self).Greeted(c, code, flags); });
  mosquitto_message_callback_set(client,
                                 [](mosquitto*, void* self, const mosquitto_message* message) {
                                   kSelf(self).party_.Receive(*message);
                                 });
  mosquitto_subscribe_callback_set(
      client, [](mosquitto*, void* self, int id, int count, const int* granted) {
        if (count > 0) kSelf(self).party_.Subscribed(id, granted[0]);
      });
  mosquitto_publish_callback_set(
      client, [](mosquitto*, void* self, int id) { kSelf(self).party_.Published(id); });
  mosquitto_log_callback_set(client, [](mosquitto*, void* self, int level, const char* text) {
    if (level == MOSQ_LOG_ERR && kSelf(self).refusal_.empty()) kSelf(self).refusal_ = text;
  });
  // libmosquitto acknowledges a message before it hands it over. Told that it is on threads, it
  // only queues that packet, until mosquitto_loop_write is called.
  mosquitto_threaded_set(client, persistent_);
  mosquitto_int_option(client, MOSQ_OPT_SEND_MAXIMUM, kMostInFlight);
  mosquitto_int_option(client, MOSQ_OPT_TCP_NODELAY, 1);
  int result =
      mosquitto_username_pw_set(client, OrNull(options_.username), OrNull(options_.password));
  if (tls_ && result == MOSQ_ERR_SUCCESS) {
    if (tls_->ca.empty()) mosquitto_int_option(client, MOSQ_OPT_TLS_USE_OS_CERTS, 1);
    result = mosquitto_tls_set(
        client, OrNull(tls_->ca), tls_->ca.empty() ? "/etc/ssl/certs" : nullptr,
        OrNull(tls_->certificate), OrNull(tls_->key), [](char*, int, int, void*) { return 0; });
    mosquitto_tls_opts_set(client, tls_->verify ? 1 : 0, nullptr, nullptr);
    mosquitto_tls_insecure_set(client, !tls_->verify);
  }
  if (result == MOSQ_ERR_SUCCESS) {
    result = mosquitto_connect_async(client, options_.broker.host.c_str(), options_.broker.port,
                                     options_.keepalive_seconds);
  }
  return result == MOSQ_ERR_SUCCESS ? "" : CauseOf(result);
}

void MqttLink::Greeted(mosquitto* client, int code, int flags) {
  if (code != 0) {
    refusal_ = mosquitto_connack_string(code);
    return;
  }
  connected_ = true;
  Inform(fmt::format("connected to the MQTT broker {}, {}", options_.broker.Text(), purpose_));
  party_.Connected(client, (flags & 1) != 0);
}

int MqttLink::ReadBurst(mosquitto* client, bool& more) {
  int result = MOSQ_ERR_SUCCESS;
  more = true;
  for (int i = 0; more && i < kPacketsPerTurn && result == MOSQ_ERR_SUCCESS; ++i) {
    errno = 0;
    result = mosquitto_loop_read(client, 1);
    more = errno != EAGAIN && connected_ && party_.Turn(client);
  }
  const int error = errno;
  party_.EndBurst();
  errno = error;
  return result;
}

std::string MqttLink::Converse(mosquitto* client) {
  const Nanoseconds began = SteadyTime();
  // TLS may hold packets that the socket no longer shows.
  for (bool more = false; !stopping_;) {
    if (!connected_ && static_cast<double>(SteadyTime() - began) > connect_seconds_ * kSecond)
      return "it does not answer";
    const bool settled = !connected_ || party_.Settled();
    const bool reads = !connected_ || (settled && party_.Turn(client));
    const int socket = mosquitto_socket(client);
    if (socket < 0) return CauseOf(MOSQ_ERR_CONN_LOST);
    // During a TLS handshake it always wants to write.
    const bool writes = connected_ && settled && mosquitto_want_write(client);
    const short ready =
        Wait(socket, static_cast<short>((reads ? POLLIN : 0) | (writes ? POLLOUT : 0)),
             reads && more ? 0 : (connected_ ? 500 : 10));
    int error = 0;
    socklen_t size = sizeof(error);
    if ((ready & POLLERR) != 0 && getsockopt(socket, SOL_SOCKET, SO_ERROR, &error, &size) == 0 &&
        error != 0)
      return std::generic_category().message(error);
    if (!reads && (ready & POLLHUP) != 0) return CauseOf(MOSQ_ERR_CONN_LOST);
    // The last burst's acknowledgements go first, or they would wait for the next one's.
    int result = writes ? mosquitto_loop_write(client, 1) : MOSQ_ERR_SUCCESS;
    if (result == MOSQ_ERR_SUCCESS && reads) result = ReadBurst(client, more);
    if (result == MOSQ_ERR_SUCCESS && !connected_ && mosquitto_want_write(client))
      result = mosquitto_loop_write(client, 1);
    if (result == MOSQ_ERR_SUCCESS) result = mosquitto_loop_misc(client);
    if (result != MOSQ_ERR_SUCCESS) return CauseOf(result);
  }
  return {};
}

// Closing with messages unread would reset the connection, and the broker might then miss the last
// acknowledgements and send those messages again.
void MqttLink::Leave(mosquitto* client) {
  const int socket = dup(mosquitto_socket(client));
  const Nanoseconds until = SteadyTime() + kSecond;
  // The goodbye would go behind any acknowledgements that must not be sent.
  const bool settled = party_.Settled();
  settled ? mosquitto_disconnect(client) : shutdown(socket, SHUT_WR);
  while (settled && mosquitto_socket(client) >= 0 && SteadyTime() < until &&
         mosquitto_loop_write(client, 1) == MOSQ_ERR_SUCCESS) {
    Wait(socket, POLLOUT, 10);
  }
  std::array<char, 16'384> unacknowledged;
  while (SteadyTime() < until && (Wait(socket, POLLIN, 50) == 0 ||
                                  read(socket, unacknowledged.data(), unacknowledged.size()) > 0)) {
  }
  close(socket);
}

}  // namespace editq

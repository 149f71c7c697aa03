#include "filter/net/listener.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <netinet/tcp.h>

#include <atomic>

#include "filter/io/clock.h"
#include "filter/io/log.h"

namespace editq {
namespace {

constexpr std::chrono::milliseconds kAcceptPause{100};
constexpr Nanoseconds kShortageLasts = kSecond;

std::atomic<std::int64_t> shortage_ends = 0;
// One descriptor is kept back, so that /healthz can still tell of the shortage.
std::atomic<int> spare_descriptor = -1;

void KeepSpare() {
  if (spare_descriptor < 0) spare_descriptor = open("/dev/null", O_RDONLY | O_CLOEXEC);
}

bool GiveUpSpare() { return spare_descriptor >= 0 && close(spare_descriptor.exchange(-1)) == 0; }

Address AddressOf(const Tcp::endpoint& endpoint) {
  return {endpoint.address().to_string(), endpoint.port()};
}

}  // namespace

Listener::Listener(asio::io_context& io, const Address& address, std::string_view purpose,
                   const Guard* guard, std::function<void(WirePtr)> accepted)
    : io_(io),
      acceptor_(io),
      pause_(io),
      accepted_(std::move(accepted)),
      is_http_(purpose == "HTTP") {
  if (guard != nullptr) gate_.emplace(*guard, !is_http_, accepted_);
  KeepSpare();
  try {
    // "localhost" may resolve to IPv6 first, where most clients would not look.
    const std::string host = address.host == "localhost" ? "127.0.0.1" : address.host;
    const Tcp::endpoint endpoint =
        *Tcp::resolver(io)
             .resolve(host, std::to_string(address.port), Tcp::resolver::numeric_service)
             .begin();
    acceptor_ = Tcp::acceptor(io, endpoint);
  } catch (const boost::system::system_error& error) {
    throw std::runtime_error(
        fmt::format("cannot listen on {}: {}", address.Text(), error.code().message()));
  }
  const Tcp::endpoint local = acceptor_.local_endpoint();
  Inform(fmt::format("listening{} on {} for {}", guard != nullptr ? " with TLS" : "",
                     AddressOf(local).Text(), purpose));
  if (!local.address().is_loopback() && (guard == nullptr || !guard->authenticates())) {
    Say(fmt::format(
        "anyone who can reach {} is let in: set a token or client_ca under [tls], or listen on "
        "loopback",
        AddressOf(local).Text()));
  }
  Accept();
}

void Listener::Accept() {
  acceptor_.async_accept([this](ErrorCode error, Tcp::socket socket) {
    if (!error) {
      WirePtr wire = WireOf(io_, std::move(socket));
      gate_ ? gate_->Add(std::move(wire)) : accepted_(std::move(wire));
    }
    if (!acceptor_.is_open()) return;
    if (!error) return Accept();
    if (error.value() == EMFILE || error.value() == ENFILE) {
      if (!OutOfDescriptors())
        Say("out of file descriptors: new connections wait until others close (see ulimit -n)");
      shortage_ends = SteadyTime() + kShortageLasts;
      if (is_http_ && GiveUpSpare()) return Accept();
    }
    // Trying again at once would spin.
    pause_.expires_after(kAcceptPause);
    pause_.async_wait([this](ErrorCode cancelled) {
      if (cancelled) return;
      KeepSpare();
      Accept();
    });
  });
}

void Listener::Close() {
  ErrorCode ignored;
  acceptor_.close(ignored);
  pause_.cancel();
  if (gate_) gate_->Close();
}

bool OutOfDescriptors() { return SteadyTime() < shortage_ends; }

WirePtr WireOf(asio::io_context& io, Tcp::socket socket) {
  const auto set = [&socket](int level, int option, int value) {
    setsockopt(socket.native_handle(), level, option, &value, sizeof(value));
  };
  set(IPPROTO_TCP, TCP_NODELAY, 1);
  set(SOL_SOCKET, SO_KEEPALIVE, 1);
  set(IPPROTO_TCP, TCP_KEEPIDLE, 60);
  set(IPPROTO_TCP, TCP_KEEPINTVL, 10);
  set(IPPROTO_TCP, TCP_KEEPCNT, 6);
  ErrorCode ignored;
  const Address peer = AddressOf(socket.remote_endpoint(ignored));
  return std::make_shared<Wire>(io, socket.release(), peer);
}

}  // namespace editq

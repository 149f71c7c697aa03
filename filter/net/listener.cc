#include "filter/net/listener.h"

#include <fmt/core.h>
#include <netinet/tcp.h>

#include "filter/io/log.h"

namespace editq {
namespace {

Address AddressOf(const Tcp::endpoint& endpoint) {
  return {endpoint.address().to_string(), endpoint.port()};
}

}  // namespace

Listener::Listener(asio::io_context& io, const Address& address, std::string_view purpose,
                   std::function<void(Tcp::socket)> accepted)
    : acceptor_(io), pause_(io), accepted_(std::move(accepted)) {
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
  Say(fmt::format("listening on {} for {}", AddressOf(acceptor_.local_endpoint()).Text(), purpose));
  Accept();
}

void Listener::Accept() {
  acceptor_.async_accept([this](ErrorCode error, Tcp::socket socket) {
    if (!error) {
      Tune(socket);
      accepted_(std::move(socket));
    }
    if (!acceptor_.is_open()) return;
    if (!error) return Accept();
    // Out of descriptors, most likely. Trying again at once would spin.
    pause_.expires_after(std::chrono::milliseconds(100));
    pause_.async_wait([this](ErrorCode cancelled) {
      if (!cancelled) Accept();
    });
  });
}

void Listener::Close() {
  ErrorCode ignored;
  acceptor_.close(ignored);
  pause_.cancel();
}

Address PeerOf(const Tcp::socket& socket) {
  ErrorCode ignored;
  return AddressOf(socket.remote_endpoint(ignored));
}

void Tune(Tcp::socket& socket) {
  const auto set = [&socket](int level, int option, int value) {
    setsockopt(socket.native_handle(), level, option, &value, sizeof(value));
  };
  set(IPPROTO_TCP, TCP_NODELAY, 1);
  set(SOL_SOCKET, SO_KEEPALIVE, 1);
  set(IPPROTO_TCP, TCP_KEEPIDLE, 60);
  set(IPPROTO_TCP, TCP_KEEPINTVL, 10);
  set(IPPROTO_TCP, TCP_KEEPCNT, 6);
}

}  // namespace editq

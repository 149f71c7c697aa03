#pragma once

#include <functional>

#include "filter/net/gate.h"

namespace editq {

// Accepts connections on one address.
class Listener {
 public:
  // Says where it listens, and for what. Throws if it can't. With no guard, there is no TLS.
  Listener(asio::io_context& io, const Address& address, std::string_view purpose,
           const Guard* guard, std::function<void(WirePtr)> accepted);

  void Close();
  // Null without TLS.
  Gate* gate() { return gate_ ? &*gate_ : nullptr; }
  std::uint64_t refused() const { return gate_ ? gate_->refused() : 0; }

 private:
  void Accept();

  asio::io_context& io_;
  Tcp::acceptor acceptor_;
  asio::steady_timer pause_;
  std::function<void(WirePtr)> accepted_;
  bool is_http_;  // It may use the last descriptor, and has its own way to give the token.
  std::optional<Gate> gate_;
};

// Whether connections have lately had to wait for want of a file descriptor.
bool OutOfDescriptors();

// It sends small writes at once, and notices a peer that has vanished.
WirePtr WireOf(asio::io_context& io, Tcp::socket socket);

}  // namespace editq

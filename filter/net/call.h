#pragma once

#include <functional>
#include <memory>

#include "filter/net/listener.h"

namespace editq {

// One attempt to reach a host: each of its addresses in turn, for a limited time each.
class Call : public std::enable_shared_from_this<Call> {
 public:
  // The socket is open unless there is an error, which is then the last address's.
  using Done = std::function<void(ErrorCode, Tcp::socket)>;

  Call(asio::io_context& io, double timeout_seconds, Done done);

  void Start(const Address& address);
  // `done` will not be called.
  void Cancel();

 private:
  void TryNext(ErrorCode last_error);

  Tcp::resolver resolver_;
  Tcp::socket socket_;
  asio::steady_timer timer_;
  std::chrono::nanoseconds timeout_;
  Done done_;
  std::vector<Tcp::endpoint> endpoints_;
  std::size_t tried_ = 0;
};

}  // namespace editq

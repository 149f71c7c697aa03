#pragma once

#include <functional>
#include <memory>

#include "filter/net/listener.h"

namespace editq {

// One attempt to reach a host: each of its addresses in turn, for a limited time each.
class Call : public std::enable_shared_from_this<Call> {
 public:
  struct Plan {
    Address address;
    double timeout_seconds = 0;
    const Guard* guard = nullptr;  // With none, there is no TLS.
    bool sends_token = false;
  };
  struct Outcome {
    WirePtr wire{};
    std::string cause{};   // Why there is no wire: that of the last address.
    bool refused = false;  // By TLS, so that calling again won't help.
  };

  Call(asio::io_context& io, Plan plan, std::function<void(Outcome)> done);

  void Start();
  // `done` will not be called.
  void Cancel();

 private:
  void TryNext(ErrorCode last_error);
  void Secure();
  void Finish(ErrorCode error);
  void HangUp();

  asio::io_context& io_;
  Plan plan_;
  std::function<void(Outcome)> done_;
  Tcp::resolver resolver_;
  Tcp::socket socket_;
  asio::steady_timer timer_;
  WirePtr wire_;
  std::string token_line_;
  std::vector<Tcp::endpoint> endpoints_;
  std::size_t tried_ = 0;
  bool timed_out_ = false;
};

}  // namespace editq

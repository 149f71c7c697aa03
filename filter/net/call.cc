#include "filter/net/call.h"

namespace editq {

Call::Call(asio::io_context& io, double timeout_seconds, Done done)
    : resolver_(io),
      socket_(io),
      timer_(io),
      timeout_(static_cast<Nanoseconds>(std::min(timeout_seconds * kSecond, 1e18))),
      done_(std::move(done)) {}

void Call::Start(const Address& address) {
  resolver_.async_resolve(
      address.host, std::to_string(address.port), Tcp::resolver::numeric_service,
      [self = shared_from_this()](ErrorCode error, const Tcp::resolver::results_type& results) {
        self->endpoints_.assign(results.begin(), results.end());
        self->TryNext(error ? error : asio::error::host_not_found);
      });
}

void Call::Cancel() {
  done_ = nullptr;
  resolver_.cancel();
  timer_.cancel();
  ErrorCode ignored;
  socket_.close(ignored);
}

void Call::TryNext(ErrorCode last_error) {
  ErrorCode ignored;
  socket_.close(ignored);
  if (!done_) return;
  if (tried_ == endpoints_.size())
    return std::exchange(done_, nullptr)(last_error, std::move(socket_));
  const auto self = shared_from_this();
  socket_.async_connect(endpoints_[tried_++], [self](ErrorCode error) {
    self->timer_.cancel();
    if (!self->socket_.is_open() && (!error || error == asio::error::operation_aborted))
      error = asio::error::timed_out;
    if (error || !self->done_) return self->TryNext(error);
    Tune(self->socket_);
    std::exchange(self->done_, nullptr)(error, std::move(self->socket_));
  });
  timer_.expires_after(timeout_);
  timer_.async_wait([self, attempt = tried_](ErrorCode error) {
    if (!error && attempt == self->tried_) self->socket_.close(error);
  });
}

}  // namespace editq

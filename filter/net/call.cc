#include "filter/net/call.h"

namespace editq {

Call::Call(asio::io_context& io, Plan plan, std::function<void(Outcome)> done)
    : io_(io),
      plan_(std::move(plan)),
      done_(std::move(done)),
      resolver_(io),
      socket_(io),
      timer_(io) {}

void Call::Start() {
  resolver_.async_resolve(
      plan_.address.host, std::to_string(plan_.address.port), Tcp::resolver::numeric_service,
      [self = shared_from_this()](ErrorCode error, const Tcp::resolver::results_type& results) {
        self->endpoints_.assign(results.begin(), results.end());
        self->TryNext(error ? error : asio::error::host_not_found);
      });
}

void Call::Cancel() {
  done_ = nullptr;
  resolver_.cancel();
  timer_.cancel();
  HangUp();
}

void Call::HangUp() {
  ErrorCode ignored;
  socket_.close(ignored);
  if (wire_) wire_->Close();
}

void Call::TryNext(ErrorCode last_error) {
  HangUp();
  wire_.reset();
  if (!done_) return;
  if (tried_ == endpoints_.size())
    return std::exchange(done_, nullptr)({.cause = last_error.message()});
  const auto self = shared_from_this();
  timed_out_ = false;
  socket_.async_connect(endpoints_[tried_++], [self](ErrorCode error) {
    if (error || !self->socket_.is_open()) return self->Finish(error);
    self->wire_ = WireOf(self->io_, std::move(self->socket_));
    self->plan_.guard != nullptr ? self->Secure() : self->Finish({});
  });
  timer_.expires_after(Delay(plan_.timeout_seconds));
  timer_.async_wait([self, attempt = tried_](ErrorCode error) {
    if (error || attempt != self->tried_) return;
    self->timed_out_ = true;
    self->HangUp();
  });
}

void Call::Secure() {
  const Guard& guard = *plan_.guard;
  if (plan_.sends_token && !guard.token().empty())
    token_line_ = std::string(kTokenLead) + guard.token() + "\n";
  wire_->Secure(guard.context().Connect(wire_->descriptor(), plan_.address.host),
                [self = shared_from_this()](ErrorCode error) {
                  if (error) return self->Finish(error);
                  self->wire_->WriteAll({asio::buffer(self->token_line_)},
                                        [self](ErrorCode failure) { self->Finish(failure); });
                });
}

void Call::Finish(ErrorCode error) {
  timer_.cancel();
  if (!done_) return;
  if (timed_out_) return TryNext(asio::error::timed_out);
  if (!error) return std::exchange(done_, nullptr)({.wire = std::exchange(wire_, nullptr)});
  if (!wire_ || wire_->refusal().empty()) return TryNext(error);
  HangUp();
  std::exchange(done_, nullptr)({.cause = wire_->refusal(), .refused = true});
}

}  // namespace editq

#include "filter/net/wire.h"

#include <array>

namespace editq {
namespace {

using Waits = asio::posix::descriptor_base;

}  // namespace

Wire::Wire(asio::io_context& io, int descriptor, Address peer)
    : stream_(io, descriptor), peer_(std::move(peer)) {
  stream_.non_blocking(true);
}

Wire::Wire(asio::io_context& io, std::string message, Address peer)
    : stream_(io),
      peer_(std::move(peer)),
      unread_(std::move(message)),
      read_end_(asio::error::eof) {}

ErrorCode Wire::Note(TlsSession::Status status) {
  using enum TlsSession::Status;
  wants_write_ = status == kWantsWrite;
  if (status == kWantsRead || status == kWantsWrite) return asio::error::would_block;
  if (status == kEnded) return asio::error::eof;
  return status == kDone ? ErrorCode() : asio::error::connection_reset;
}

void Wire::Secure(std::unique_ptr<TlsSession> session, const Handler& done) {
  tls_ = std::move(session);
  asio::post(executor(), [this, done] { Shake(done); });
}

void Wire::Shake(const Handler& done) {
  if (!stream_.is_open()) return done(asio::error::operation_aborted);
  const ErrorCode error = Note(tls_->Handshake());
  if (error != asio::error::would_block) return done(error);
  AwaitInput([this, done](ErrorCode) { Shake(done); });
}

// Reads until the unwanted line is past or has proved to be none, or until there is an error.
void Wire::PassOverLine(std::span<char> room, ErrorCode& error) {
  while (!unwanted_lead_.empty()) {
    lead_so_far_.append(room.data(), ReadAsItCame(room, error));
    if (error == asio::error::would_block) return;
    const bool unwanted = lead_so_far_.starts_with(unwanted_lead_);
    const std::size_t end = lead_so_far_.find('\n');
    if (unwanted && end == std::string::npos) lead_so_far_.resize(unwanted_lead_.size());
    if (!error && unwanted_lead_.starts_with(lead_so_far_) && end == std::string::npos) continue;
    if (!unwanted || end != std::string::npos) Unread(lead_so_far_.substr(unwanted ? end + 1 : 0));
    unwanted_lead_ = {};
    lead_so_far_ = std::string();
  }
}

std::size_t Wire::Read(std::span<char> bytes, ErrorCode& error) {
  PassOverLine(bytes, error);
  return unwanted_lead_.empty() ? ReadAsItCame(bytes, error) : 0;
}

std::size_t Wire::ReadAsItCame(std::span<char> bytes, ErrorCode& error) {
  error = {};
  if (!unread_.empty()) {
    const std::size_t count = unread_.copy(bytes.data(), bytes.size(), unread_from_);
    unread_from_ += count;
    if (unread_from_ == unread_.size()) {
      unread_ = std::string();
      unread_from_ = 0;
    }
    return count;
  }
  if (read_end_) {
    error = read_end_;
    return 0;
  }
  if (!tls_) return stream_.read_some(asio::buffer(bytes.data(), bytes.size()), error);
  std::size_t count = 0;
  while (count < bytes.size() && !error) error = Note(tls_->Read(bytes.subspan(count), count));
  if (error != asio::error::would_block) read_end_ = error;
  if (count > 0) error = {};
  return count;
}

std::size_t Wire::Write(std::span<const asio::const_buffer> buffers, ErrorCode& error) {
  if (!tls_ || !stream_.is_open()) return stream_.write_some(buffers, error);
  error = {};
  std::size_t count = 0;
  for (const asio::const_buffer& buffer : buffers) {
    const std::span bytes(static_cast<const char*>(buffer.data()), buffer.size());
    for (const std::size_t before = count; count - before < bytes.size() && !error;) {
      const TlsSession::Status status = tls_->Write(bytes.subspan(count - before), count);
      if (status == TlsSession::Status::kDone) continue;
      error = status == TlsSession::Status::kWantsWrite ? asio::error::would_block
                                                        : asio::error::connection_reset;
    }
  }
  if (count > 0 && error == asio::error::would_block) error = {};
  return count;
}

std::size_t Wire::Write(std::string_view bytes, ErrorCode& error) {
  return Write(std::array{asio::const_buffer(bytes.data(), bytes.size())}, error);
}

void Wire::AwaitInput(Handler handler) {
  stream_.async_wait(wants_write_ ? Waits::wait_write : Waits::wait_read, std::move(handler));
}

void Wire::AwaitError(Handler handler) {
  stream_.async_wait(Waits::wait_error, std::move(handler));
}

void Wire::WriteAll(std::vector<asio::const_buffer> buffers, Handler done) {
  ErrorCode error;
  for (std::size_t count = 0; !error; count = Write(buffers, error)) {
    auto rest = buffers.begin();
    for (; rest != buffers.end() && count >= rest->size(); ++rest) count -= rest->size();
    buffers.erase(buffers.begin(), rest);
    if (buffers.empty()) break;
    buffers.front() += count;
  }
  if (error != asio::error::would_block && error != asio::error::interrupted)
    return asio::post(executor(), [done = std::move(done), error] { done(error); });
  stream_.async_wait(Waits::wait_write, [this, buffers = std::move(buffers),
                                         done = std::move(done)](ErrorCode failure) mutable {
    failure ? done(failure) : WriteAll(std::move(buffers), std::move(done));
  });
}

void Wire::SeeOff(const Handler& done) {
  if (stream_.is_open()) {
    if (tls_) tls_->End();
    shutdown(descriptor(), SHUT_WR);
  }
  Drain(done);
}

void Wire::Drain(const Handler& done) {
  stream_.async_wait(Waits::wait_read, [this, done](ErrorCode error) {
    std::array<char, 16'384> dropped;
    if (!error) stream_.read_some(asio::buffer(dropped), error);
    error&& error != asio::error::would_block ? done(error) : Drain(done);
  });
}

void Wire::Close() {
  if (!stream_.is_open()) return;
  if (tls_) tls_->End();
  read_end_ = asio::error::operation_aborted;
  ErrorCode ignored;
  stream_.close(ignored);
}

}  // namespace editq

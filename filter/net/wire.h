#pragma once

#include <functional>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "filter/config/address.h"
#include "filter/net/asio.h"
#include "filter/net/tls.h"

namespace editq {

// A stream of bytes that never blocks: a socket with or without TLS, a pipe, a serial port, or a
// message in memory. Each handler must keep it alive. After Close they are called with an error.
class Wire {
 public:
  using Handler = std::function<void(ErrorCode)>;

  // Takes over the descriptor.
  Wire(asio::io_context& io, int descriptor, Address peer = {});
  // Gives `message`, and then ends.
  Wire(asio::io_context& io, std::string message, Address peer);
  Wire(const Wire&) = delete;
  Wire& operator=(const Wire&) = delete;
  ~Wire() { Close(); }

  // Makes the handshake. All that follows is encrypted.
  void Secure(std::unique_ptr<TlsSession> session, const Handler& done);

  // Both give would_block if they can move nothing. Read gives eof only for an orderly end.
  std::size_t Read(std::span<char> bytes, ErrorCode& error);
  std::size_t Write(std::string_view bytes, ErrorCode& error);
  // The next Read gives these first.
  void Unread(std::string_view bytes) { unread_.insert(0, bytes); }
  // If the input starts with `lead`, which must last, Read leaves out its first line.
  void PassOverLineThatStarts(std::string_view lead) { unwanted_lead_ = lead; }

  // For after a Read that would block.
  void AwaitInput(Handler handler);
  void AwaitError(Handler handler);
  // The bytes must last until `done`, which is never called from within this.
  void WriteAll(std::vector<asio::const_buffer> buffers, Handler done);
  // Sends no more, and drops what comes until the peer ends too. A socket that was closed with
  // bytes unread would be reset, and the peer might not get its last answer.
  void SeeOff(const Handler& done);
  void Close();

  // What TLS has refused, if that is why it broke.
  std::string refusal() const { return tls_ ? tls_->refusal() : ""; }
  const Address& peer() const { return peer_; }
  int descriptor() { return stream_.native_handle(); }
  auto executor() { return stream_.get_executor(); }

 private:
  std::size_t Write(std::span<const asio::const_buffer> buffers, ErrorCode& error);
  std::size_t ReadAsItCame(std::span<char> bytes, ErrorCode& error);
  void PassOverLine(std::span<char> room, ErrorCode& error);
  void Shake(const Handler& done);
  void Drain(const Handler& done);
  ErrorCode Note(TlsSession::Status status);

  asio::posix::stream_descriptor stream_;
  Address peer_;
  std::unique_ptr<TlsSession> tls_;
  std::string_view unwanted_lead_;
  std::string lead_so_far_;
  std::string unread_;
  std::size_t unread_from_ = 0;
  ErrorCode read_end_;  // How the input has ended, once the bytes before that are given out.
  bool wants_write_ = false;
};

using WirePtr = std::shared_ptr<Wire>;

}  // namespace editq

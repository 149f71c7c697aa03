#pragma once

// Boost 1.74's Asio uses std::exchange without including its header.
#include <utility>
// The rest.
#include <boost/asio/io_context.hpp>
#include <boost/asio/ip/tcp.hpp>
#include <boost/asio/post.hpp>
#include <boost/asio/steady_timer.hpp>
#include <functional>

#include "filter/config/config.h"

namespace editq {

namespace asio = boost::asio;
using Tcp = asio::ip::tcp;
using ErrorCode = boost::system::error_code;

// Accepts connections on one address.
class Listener {
 public:
  // Says where it listens, and for what. Throws if it can't.
  Listener(asio::io_context& io, const Address& address, std::string_view purpose,
           std::function<void(Tcp::socket)> accepted);

  void Close();

 private:
  void Accept();

  Tcp::acceptor acceptor_;
  asio::steady_timer pause_;
  std::function<void(Tcp::socket)> accepted_;
  bool urgent_;  // It may use the last descriptor.
};

// Whether connections have lately had to wait for want of a file descriptor.
bool OutOfDescriptors();

Address PeerOf(const Tcp::socket& socket);

// Sends small writes at once, and notices a peer that has vanished.
void Tune(Tcp::socket& socket);

}  // namespace editq

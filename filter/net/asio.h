#pragma once

// Boost 1.74's Asio uses std::exchange without including its header.
#include <utility>
// The rest.
#include <boost/asio/io_context.hpp>
#include <boost/asio/ip/tcp.hpp>
#include <boost/asio/posix/stream_descriptor.hpp>
#include <boost/asio/post.hpp>
#include <boost/asio/steady_timer.hpp>

namespace editq {

namespace asio = boost::asio;
using Tcp = asio::ip::tcp;
using ErrorCode = boost::system::error_code;

inline std::chrono::nanoseconds Delay(double seconds) {
  return std::chrono::nanoseconds(static_cast<std::int64_t>(std::min(seconds * 1e9, 1e18)));
}

}  // namespace editq

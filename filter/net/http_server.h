#pragma once

#include <functional>
#include <memory>
#include <string>

#include "filter/net/listener.h"

namespace editq {

struct HttpReply {
  unsigned status = 200;
  std::string body;
  std::string_view content_type = "text/plain; charset=utf-8";
};

inline constexpr std::string_view kMetricsType = "text/plain; version=0.0.4; charset=utf-8";

// Answers GET and HEAD, one request to a connection.
class HttpServer {
 public:
  // May be called later, and from any thread.
  using Respond = std::function<void(HttpReply)>;
  using Handler = std::function<void(std::string_view path, std::string_view query, Respond)>;

  HttpServer(asio::io_context& io, const Address& address, Handler handler);

 private:
  struct Exchange;

  Handler handler_;
  std::shared_ptr<int> exchanges_ = std::make_shared<int>();  // Each holds a reference.
  Listener listener_;
};

// The value of `key` in a URL's query, decoded.
std::string QueryValue(std::string_view query, std::string_view key);

}  // namespace editq

#pragma once

#include <functional>
#include <memory>
#include <string>

#include "filter/net/listener.h"

namespace editq {

struct HttpRequest {
  Address peer;
  bool is_post = false;
  std::string path;
  std::string query;
  std::string body;
};

struct HttpReply {
  unsigned status = 200;
  std::string body;
  std::string_view content_type = "text/plain; charset=utf-8";
};

inline constexpr std::string_view kMetricsType = "text/plain; version=0.0.4; charset=utf-8";

// Answers GET, HEAD and POST, one request to a connection.
class HttpServer {
 public:
  // May be called later, and from any thread.
  using Respond = std::function<void(HttpReply)>;
  using Handler = std::function<void(HttpRequest, Respond)>;
  struct Posts {
    std::function<bool(std::string_view path)> allowed{};  // None are, if it is empty.
    std::size_t largest_body = 0;
    std::size_t most_bytes = 0;  // Of all the bodies in hand.
  };

  HttpServer(asio::io_context& io, const Address& address, const Guard& guard, Handler handler);

  void TakePosts(Posts posts) { posts_ = std::move(posts); }
  std::uint64_t refused() const { return listener_.refused(); }
  // Whether some POST has been read, and its answer not yet sent.
  bool owes_answers() const { return load_->owed > 0; }

 private:
  class Exchange;
  // An exchange may outlast the server.
  struct Load {
    std::size_t exchanges = 0;
    std::size_t body_bytes = 0;
    std::size_t owed = 0;
  };

  const Guard* guard_;
  Handler handler_;
  Posts posts_;
  std::shared_ptr<Load> load_ = std::make_shared<Load>();
  Listener listener_;
};

// The value of `key` in a URL's query, decoded.
std::string QueryValue(std::string_view query, std::string_view key);

}  // namespace editq

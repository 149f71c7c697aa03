#include "filter/net/http_server.h"

#include <boost/beast/core/flat_buffer.hpp>
#include <boost/beast/http/empty_body.hpp>
#include <boost/beast/http/parser.hpp>
#include <boost/beast/http/read.hpp>
#include <boost/beast/http/string_body.hpp>
#include <boost/beast/http/write.hpp>
#include <charconv>

#include "filter/text/text.h"

namespace editq {
namespace {

namespace http = boost::beast::http;

constexpr std::chrono::seconds kTimeout{10};
constexpr long kMostExchanges = 256;
constexpr std::size_t kLongestRequest = 16'384;

}  // namespace

struct HttpServer::Exchange : std::enable_shared_from_this<Exchange> {
  Exchange(Tcp::socket connection, std::shared_ptr<int> counted)
      : socket(std::move(connection)),
        timer(socket.get_executor(), kTimeout),
        count(std::move(counted)) {}

  void Start(const Handler& handler) {
    timer.async_wait([self = shared_from_this()](ErrorCode error) { self->socket.close(error); });
    http::async_read_header(socket, buffer, parser,
                            [self = shared_from_this(), &handler](ErrorCode error, std::size_t) {
                              error ? self->Send({400, "bad request\n"}) : self->Route(handler);
                            });
  }

  void Route(const Handler& handler) {
    const http::verb method = parser.get().method();
    if (method != http::verb::get && method != http::verb::head)
      return Send({405, "only GET and HEAD\n"});
    const std::string_view target(parser.get().target().data(), parser.get().target().size());
    const std::size_t mark = std::min(target.find('?'), target.size());
    handler(target.substr(0, mark), target.substr(std::min(mark + 1, target.size())),
            [self = shared_from_this(), executor = socket.get_executor()](HttpReply reply) mutable {
              asio::post(executor, [self = std::move(self), reply = std::move(reply)]() mutable {
                self->Send(std::move(reply));
              });
            });
  }

  void Send(HttpReply reply) {
    response.result(reply.status);
    response.set(http::field::content_type, std::string(reply.content_type));
    response.set(http::field::cache_control, "no-store");
    response.set("X-Content-Type-Options", "nosniff");
    response.keep_alive(false);
    response.content_length(reply.body.size());
    if (parser.get().method() != http::verb::head) response.body() = std::move(reply.body);
    http::async_write(socket, response, [self = shared_from_this()](ErrorCode, std::size_t) {
      self->timer.cancel();
    });
  }

  Tcp::socket socket;
  asio::steady_timer timer;
  std::shared_ptr<int> count;
  boost::beast::flat_buffer buffer{kLongestRequest};
  http::request_parser<http::empty_body> parser;
  http::response<http::string_body> response;
};

HttpServer::HttpServer(asio::io_context& io, const Address& address, Handler handler)
    : handler_(std::move(handler)), listener_(io, address, "HTTP", [this](Tcp::socket socket) {
        if (exchanges_.use_count() <= kMostExchanges)
          std::make_shared<Exchange>(std::move(socket), exchanges_)->Start(handler_);
      }) {}

std::string QueryValue(std::string_view query, std::string_view key) {
  for (const std::string& pair : Split(query, '&')) {
    if (!pair.starts_with(std::string(key) + "=")) continue;
    std::string value;
    for (std::size_t i = key.size() + 1; i < pair.size(); ++i) {
      unsigned char byte = 0;
      const bool escaped =
          pair[i] == '%' && i + 2 < pair.size() &&
          std::from_chars(&pair[i + 1], &pair[i + 3], byte, 16).ptr == &pair[i + 3];
      value += escaped ? static_cast<char>(byte) : (pair[i] == '+' ? ' ' : pair[i]);
      if (escaped) i += 2;
    }
    return value;
  }
  return {};
}

}  // namespace editq

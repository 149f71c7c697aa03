#include "filter/net/http_server.h"

#include <fmt/core.h>

#include <boost/beast/core/detail/base64.hpp>
#include <boost/beast/http/parser.hpp>
#include <boost/beast/http/string_body.hpp>
#include <charconv>

#include "filter/io/clock.h"
#include "filter/text/text.h"

namespace editq {
namespace {

namespace http = boost::beast::http;

// For the header, for the answer, and for each piece of a body.
constexpr std::chrono::seconds kTimeout{10};
constexpr Nanoseconds kLongestUpload = 10 * kMinute;
constexpr std::size_t kMostExchanges = 256;
constexpr std::size_t kLongestHeader = 16'384;
constexpr std::string_view kContinue = "HTTP/1.1 100 Continue\r\n\r\n";

std::string_view View(boost::beast::string_view text) { return {text.data(), text.size()}; }

// From "Bearer" or InfluxDB 2's "Token", from Basic's password, or from InfluxDB 1's `p`.
std::string OfferedToken(std::string_view authorization, std::string_view query) {
  if (authorization.empty()) return QueryValue(query, "p");
  const std::string_view scheme = authorization.substr(0, authorization.find(' '));
  const std::string_view rest = Trim(authorization.substr(scheme.size()));
  if (!EqualsIgnoringCase(scheme, "basic")) return std::string(rest);
  std::string pair(rest.size() + 3, 0);
  pair.resize(boost::beast::detail::base64::decode(pair.data(), rest.data(), rest.size()).first);
  return pair.substr(pair.find(':') + 1);
}

}  // namespace

class HttpServer::Exchange : public std::enable_shared_from_this<Exchange> {
 public:
  Exchange(HttpServer& server, WirePtr wire)
      : server_(server), load_(server.load_), wire_(std::move(wire)), timer_(wire_->executor()) {
    ++load_->exchanges;
    parser_.header_limit(kLongestHeader);
    parser_.body_limit(UINT64_MAX);
  }
  Exchange(const Exchange&) = delete;
  Exchange& operator=(const Exchange&) = delete;
  ~Exchange() {
    --load_->exchanges;
    Settle();
  }

  void Start() {
    AllowTime();
    Receive();
  }

 private:
  void AllowTime() {
    timer_.expires_after(kTimeout);
    timer_.async_wait([self = shared_from_this()](ErrorCode cancelled) {
      if (!cancelled) self->wire_->Close();
    });
  }

  // Reads once, and then lets others have their turn.
  void Receive() {
    std::array<char, 65'536> bytes;
    ErrorCode error;
    input_.append(bytes.data(), wire_->Read(bytes, error));
    const auto again = [self = shared_from_this()](ErrorCode = {}) { self->Receive(); };
    if (error == asio::error::would_block) return wire_->AwaitInput(again);
    if (std::optional<HttpReply> refusal = error ? HttpReply{400, "bad request\n"} : Parse())
      return Send(*std::move(refusal));
    if (parser_.is_done()) return Route();
    if (parser_.is_header_done() && SteadyTime() < began_ + kLongestUpload) AllowTime();
    asio::post(wire_->executor(), again);
  }

  std::optional<HttpReply> Parse() {
    std::size_t used = 0;
    for (ErrorCode error; used < input_.size() && !parser_.is_done();) {
      const bool had_header = parser_.is_header_done();
      used += parser_.put(asio::buffer(input_) + used, error);
      if (error == http::error::need_more && input_.size() - used <= kLongestHeader) break;
      if (error) return HttpReply{400, "bad request\n"};
      if (!parser_.is_header_done()) continue;
      if (auto refusal = had_header ? Reserve(parser_.get().body().size()) : Vet()) return refusal;
    }
    input_.erase(0, used);
    return std::nullopt;
  }

  // By the header alone.
  std::optional<HttpReply> Vet() {
    const auto& head = parser_.get();
    const std::string_view target = View(head.target());
    request_.peer = wire_->peer();
    request_.path = target.substr(0, target.find('?'));
    request_.query = target.substr(std::min(request_.path.size() + 1, target.size()));
    request_.is_post = head.method() == http::verb::post;
    if (server_.guard_ != nullptr && !server_.guard_->Accepts(OfferedToken(
                                         View(head[http::field::authorization]), request_.query))) {
      server_.listener_.gate()->NoteRefusal(request_.peer, "its token is wrong or absent");
      return HttpReply{401, "the token is wrong or absent\n"};
    }
    if (head.method() == http::verb::get || head.method() == http::verb::head)
      return Reserve(parser_.content_length().value_or(0));
    if (!request_.is_post || !server_.posts_.allowed || !server_.posts_.allowed(request_.path))
      return HttpReply{405, "only GET and HEAD, and POST /write where that is configured\n"};
    // Any web page could otherwise have a browser write to a daemon on its own machine.
    if (!head[http::field::origin].empty()) return HttpReply{403, "a web page may not write\n"};
    if (auto refusal = Reserve(parser_.content_length().value_or(0))) return refusal;
    if (ErrorCode ignored; EqualsIgnoringCase(View(head[http::field::expect]), "100-continue"))
      wire_->Write(kContinue, ignored);
    return std::nullopt;
  }

  std::optional<HttpReply> Reserve(std::uint64_t bytes) {
    const Posts& posts = server_.posts_;
    if (bytes <= reserved_) return std::nullopt;
    if (!request_.is_post) return HttpReply{400, "only POST may have a body\n"};
    if (bytes > posts.largest_body) {
      return HttpReply{413, fmt::format("the body is longer than {} bytes (limits.message_bytes)\n",
                                        WithCommas(posts.largest_body))};
    }
    if (load_->body_bytes + bytes - reserved_ > posts.most_bytes)
      return HttpReply{503, "too much is being sent at once: send it again\n"};
    load_->body_bytes += bytes - std::exchange(reserved_, bytes);
    return std::nullopt;
  }

  void Settle() {
    load_->body_bytes -= std::exchange(reserved_, 0);
    if (std::exchange(owed_, false)) --load_->owed;
  }

  void Route() {
    // A slow output holds a POST back, as it does any sender.
    if (request_.is_post) {
      timer_.cancel();
      owed_ = true;
      ++load_->owed;
    }
    request_.body = std::move(parser_.get().body());
    // Only this thread may let go of the exchange.
    const auto held = std::make_shared<std::shared_ptr<Exchange>>(shared_from_this());
    server_.handler_(std::move(request_), [held, executor = wire_->executor()](HttpReply reply) {
      asio::post(executor, [self = std::move(*held), reply = std::move(reply)]() mutable {
        self->Send(std::move(reply));
      });
    });
  }

  void Send(HttpReply reply) {
    head_ = fmt::format(
        "HTTP/1.1 {} {}\r\nCache-Control: no-store\r\nX-Content-Type-Options: nosniff\r\n"
        "Connection: close\r\n",
        reply.status, View(http::obsolete_reason(http::int_to_status(reply.status))));
    if (reply.status == 401) head_ += "WWW-Authenticate: Basic realm=\"editq\"\r\n";
    // InfluxDB's clients look for that in the answer to /ping.
    head_ += reply.status == 204 ? "X-Influxdb-Version: editq\r\n\r\n"
                                 : fmt::format("Content-Type: {}\r\nContent-Length: {}\r\n\r\n",
                                               reply.content_type, reply.body.size());
    if (parser_.get().method() != http::verb::head) body_ = std::move(reply.body);
    parser_.get().body() = std::string();
    AllowTime();
    wire_->WriteAll({asio::buffer(head_), asio::buffer(body_)},
                    [self = shared_from_this()](ErrorCode) {
                      self->Settle();
                      if (self->parser_.is_done()) return static_cast<void>(self->timer_.cancel());
                      self->wire_->SeeOff([self](ErrorCode) { self->timer_.cancel(); });
                    });
  }

  HttpServer& server_;
  std::shared_ptr<Load> load_;
  WirePtr wire_;
  asio::steady_timer timer_;
  Nanoseconds began_ = SteadyTime();
  std::string input_;
  http::request_parser<http::string_body> parser_;
  HttpRequest request_;
  std::size_t reserved_ = 0;
  bool owed_ = false;
  std::string head_;
  std::string body_;
};

HttpServer::HttpServer(asio::io_context& io, const Address& address, const Guard& guard,
                       Handler handler)
    : guard_(guard.For(TlsUse::kHttp)),
      handler_(std::move(handler)),
      listener_(io, address, "HTTP", guard_, [this](WirePtr wire) {
        if (load_->exchanges < kMostExchanges)
          std::make_shared<Exchange>(*this, std::move(wire))->Start();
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

#include "filter/net/intake.h"

#include <fcntl.h>
#include <fmt/core.h>

#include <boost/asio/connect.hpp>

namespace editq {
namespace {

using std::chrono::milliseconds;

constexpr milliseconds kFirstRetry{100};
constexpr milliseconds kLongestRetry{30'000};
constexpr milliseconds kDialTimeout{10'000};

std::string CauseOf(const std::exception_ptr& failure) {
  try {
    std::rethrow_exception(failure);
  } catch (const std::exception& error) {
    return error.what();
  }
}

}  // namespace

// Keeps a connection to an instrument that waits to be called.
class Intake::Dialer {
 public:
  Dialer(Intake& intake, const Source& source)
      : intake_(intake),
        source_(source),
        resolver_(intake.io_),
        socket_(intake.io_),
        timer_(intake.io_) {
    Dial();
  }

  void Stop() {
    stopped_ = true;
    resolver_.cancel();
    timer_.cancel();
    Hang();
  }

 private:
  void Hang() {
    ErrorCode ignored;
    socket_.close(ignored);
  }

  void Dial() {
    const auto connect = [this](ErrorCode error, const Tcp::resolver::results_type& endpoints) {
      if (error || stopped_) return Retry(error.message());
      timer_.expires_after(kDialTimeout);
      timer_.async_wait([this](ErrorCode cancelled) {
        if (!cancelled) Hang();
      });
      asio::async_connect(socket_, endpoints, [this](ErrorCode refused, const Tcp::endpoint&) {
        timer_.cancel();
        refused || stopped_ ? Retry(refused.message()) : Connected();
      });
    };
    resolver_.async_resolve(source_.address.host, std::to_string(source_.address.port),
                            Tcp::resolver::numeric_service, connect);
  }

  void Connected() {
    intake_.commons_.log.Report("connected to " + source_.address.Text());
    Tune(socket_);
    InputOptions options = source_.input;
    // An instrument sends its header when it starts, not each time that it is called.
    if (options.names.empty()) options.names = names_;
    intake_.Open(std::move(socket_), std::move(options), [this](const Inlet& inlet) {
      if (inlet.heard_anything()) delay_ = kFirstRetry;
      if (const TableSpec* table = inlet.reader().table(); table != nullptr && table->has_header) {
        names_.clear();
        for (const ColumnSpec& column : table->columns) names_.push_back(column.name);
      }
      Retry("the connection ended");
    });
  }

  void Retry(std::string_view cause) {
    if (stopped_) return;
    intake_.commons_.log.Report(fmt::format("{}: {}; calling again in {} s", source_.address.Text(),
                                            cause, static_cast<double>(delay_.count()) / 1000));
    timer_.expires_after(delay_);
    delay_ = std::min(2 * delay_, kLongestRetry);
    timer_.async_wait([this](ErrorCode cancelled) {
      if (!cancelled && !stopped_) Dial();
    });
  }

  Intake& intake_;
  const Source& source_;
  Tcp::resolver resolver_;
  Tcp::socket socket_;
  asio::steady_timer timer_;
  milliseconds delay_ = kFirstRetry;
  std::vector<std::string> names_;
  bool stopped_ = false;
};

Intake::Intake(asio::io_context& io, const Config& config, InletCommons commons,
               std::function<void(std::exception_ptr)> stdin_ended)
    : io_(io),
      commons_(std::move(commons)),
      sources_(config.serve.sources),
      max_connections_(config.serve.max_connections) {
  commons_.max_delay_seconds = config.max_delay_seconds;
  for (const Source& source : sources_) {
    if (source.dials) {
      dialers_.push_back(std::make_unique<Dialer>(*this, source));
    } else {
      listeners_.emplace_back(io, source.address, "senders", [this, &source](Tcp::socket socket) {
        Accept(std::move(socket), source);
      });
    }
  }
  if (!sources_.empty() && !config.serve.read_stdin) return;
  InputOptions options = config.input;
  options.shared = true;
  stdin_flags_ = fcntl(STDIN_FILENO, F_GETFL);
  const auto inlet = std::make_shared<Inlet>(
      io, dup(STDIN_FILENO), "stdin", options, commons_,
      [ended = std::move(stdin_ended)](const Inlet&, const std::exception_ptr& failure) {
        ended(failure);
      });
  inlet->Mute();
  asio::post(io, [inlet] { inlet->Start(); });
}

Intake::~Intake() {
  // Other processes may share the terminal or the pipe.
  if (stdin_flags_) fcntl(STDIN_FILENO, F_SETFL, *stdin_flags_);
}

void Intake::Open(Tcp::socket socket, InputOptions options,
                  std::function<void(const Inlet&)> closed) {
  constexpr std::string_view kPeer = "{peer}";
  const Address peer = PeerOf(socket);
  if (const std::size_t at = options.prefix.find(kPeer); at != std::string::npos)
    options.prefix.replace(at, kPeer.size(), peer.host);
  const auto report = [this, peer, closed = std::move(closed)](const Inlet& inlet,
                                                               const std::exception_ptr& failure) {
    if (failure)
      commons_.log.Report(fmt::format("{}: disconnected: {}", peer.Text(), CauseOf(failure)));
    if (closed) closed(inlet);
  };
  std::make_shared<Inlet>(io_, socket.release(), peer.Text(), std::move(options), commons_, report)
      ->Start();
}

void Intake::Accept(Tcp::socket socket, const Source& source) {
  if (commons_.open.size() < max_connections_) return Open(std::move(socket), source.input, {});
  ++refused_;
  const std::string cause = fmt::format(
      "refused: already at the limit of {} connections (limits.connections)", max_connections_);
  commons_.log.Report(PeerOf(socket).Text() + ": " + cause);
  const std::string line = "editq: " + cause + "\n";
  send(socket.native_handle(), line.data(), line.size(), MSG_DONTWAIT | MSG_NOSIGNAL);
}

void Intake::Tick(Nanoseconds now) {
  for (const std::shared_ptr<Inlet>& inlet :
       std::vector(commons_.watched.begin(), commons_.watched.end()))
    inlet->Tick(now);
  Resume();
}

void Intake::Resume() {
  for (std::size_t count = commons_.paused.size(); count > 0 && !commons_.congested(); --count) {
    const std::shared_ptr<Inlet> inlet = std::move(commons_.paused.front());
    commons_.paused.pop_front();
    inlet->Resume();
  }
}

void Intake::Acknowledge(const std::vector<Ack>& acks) {
  for (const Ack& ack : acks) {
    const auto route = commons_.routes.find(ack.sender);
    if (route == commons_.routes.end()) continue;
    if (const std::shared_ptr<Inlet> inlet = route->second.lock())
      inlet->Acknowledge(ack.sender, ack.sequence);
  }
}

bool Intake::Reconfigure(const Config& config) {
  commons_.max_delay_seconds = config.max_delay_seconds;
  max_connections_ = config.serve.max_connections;
  const auto place = [](const Source& source) { return std::pair(source.dials, source.address); };
  if (!std::ranges::equal(sources_, config.serve.sources, {}, place, place)) return false;
  std::ranges::copy(config.serve.sources, sources_.begin());
  return true;
}

void Intake::Stop() {
  for (Listener& listener : listeners_) listener.Close();
  for (const std::unique_ptr<Dialer>& dialer : dialers_) dialer->Stop();
  commons_.paused.clear();
  for (const std::shared_ptr<Inlet>& inlet :
       std::vector(commons_.open.begin(), commons_.open.end()))
    inlet->Stop();
}

void Intake::AddMetrics(MetricsPage& page, std::uint64_t refused_subscribers) const {
  page.AddRejects(commons_.log.rejects(), commons_.log.flaws());
  page.Single("input_bytes_total", "Bytes received.", commons_.bytes_read);
  page.Single("connections", "Open input connections.", commons_.open.size());
  page.Single("connections_opened_total", "Input connections made.", commons_.opened);
  page.Single("connections_refused_total", "Connections refused at the limit.",
              refused_ + refused_subscribers);
}

}  // namespace editq

#include "filter/net/intake.h"

#include <fcntl.h>
#include <fmt/core.h>

#include "filter/net/call.h"

namespace editq {
namespace {

using std::chrono::milliseconds;

constexpr milliseconds kFirstRetry{100};
constexpr milliseconds kLongestRetry{30'000};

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
      : intake_(intake), source_(source), timer_(intake.io_) {
    Dial();
  }

  void Stop() {
    stopped_ = true;
    timer_.cancel();
    call_->Cancel();
  }

 private:
  void Dial() {
    call_ = std::make_shared<Call>(intake_.io_, intake_.connect_seconds_,
                                   [this](ErrorCode error, Tcp::socket socket) {
                                     error ? Retry(error.message()) : Connected(std::move(socket));
                                   });
    call_->Start(source_.address);
  }

  void Connected(Tcp::socket socket) {
    intake_.commons_.log.Mention("connected to " + source_.address.Text());
    intake_.Open(std::move(socket), source_, [this](const Inlet& inlet) {
      if (inlet.heard_anything()) delay_ = kFirstRetry;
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
  std::shared_ptr<Call> call_;
  asio::steady_timer timer_;
  milliseconds delay_ = kFirstRetry;
  bool stopped_ = false;
};

Intake::Intake(asio::io_context& io, const Config& config, const SourceMarks& marks,
               InletCommons commons, std::function<void(std::exception_ptr)> stdin_ended)
    : io_(io), commons_(std::move(commons)), sources_(config.serve.sources) {
  Configure(config);
  if (!config.serve.followed.empty()) {
    follower_.emplace(config.serve.followed, config.Outputs(), marks, commons_.directory,
                      commons_.log, Follower::Mode::kPolled);
  }
  for (const Source& source : sources_) {
    if (source.dials) {
      dialers_.push_back(std::make_unique<Dialer>(*this, source));
    } else {
      listeners_.emplace_back(io, source.address, "senders", [this, &source](Tcp::socket socket) {
        Accept(std::move(socket), source);
      });
    }
  }
  if (!config.serve.ReadsStdin()) return;
  InputOptions options = config.input;
  options.shared = true;
  stdin_flags_ = fcntl(STDIN_FILENO, F_GETFL);
  const auto inlet = std::make_shared<Inlet>(
      io, dup(STDIN_FILENO), "stdin", options, commons_,
      [ended = std::move(stdin_ended)](const Inlet&, const std::exception_ptr& failure) {
        ended(failure);
      });
  inlet->Mute();
  inlet->Identify("pipe -", true);
  asio::post(io, [inlet] { inlet->Start(); });
}

Intake::~Intake() {
  // Other processes may share the terminal or the pipe.
  if (stdin_flags_) fcntl(STDIN_FILENO, F_SETFL, *stdin_flags_);
}

void Intake::Configure(const Config& config) {
  commons_.layout_wait = config.LayoutWait();
  commons_.most_unfinished_bytes =
      std::max({config.serve.unfinished_bytes, 2 * config.input.max_line_bytes,
                2 * config.input.max_message_bytes});
  max_connections_ = config.serve.max_connections;
  connect_seconds_ = config.serve.connect_seconds;
}

// Reads one block, and then lets the inlets have their turn.
void Intake::Follow() {
  if (!follower_ || follower_posted_ || stopped_) return;
  follower_paused_ = commons_.congested();
  if (follower_paused_) return;
  Step step = follower_->Next();
  if (step.idle) return;
  if (step.batch || !step.news.empty()) commons_.submit(std::move(step));
  follower_posted_ = true;
  asio::post(io_, [this] {
    follower_posted_ = false;
    Follow();
  });
}

void Intake::Drain() {
  if (follower_) follower_->LookAgain();
}

// A sender is known by its host, and by the address that it came to if there are several.
std::string Intake::KeyOf(const Source& source, const Address& peer) const {
  if (source.dials) return "connect " + source.address.Text();
  const bool alone = std::ranges::count(sources_, false, &Source::dials) == 1;
  return fmt::format("listen {} {} {}", alone ? "" : source.address.Text(), source.input.prefix,
                     peer.host);
}

void Intake::Open(Tcp::socket socket, const Source& source,
                  std::function<void(const Inlet&)> closed) {
  constexpr std::string_view kPeer = "{peer}";
  const Address peer = PeerOf(socket);
  InputOptions options = source.input;
  if (const std::size_t at = options.prefix.find(kPeer); at != std::string::npos)
    options.prefix.replace(at, kPeer.size(), peer.host);
  const auto report = [this, peer, closed = std::move(closed)](const Inlet& inlet,
                                                               const std::exception_ptr& failure) {
    if (failure)
      commons_.log.Report(fmt::format("{}: disconnected: {}", peer.Text(), CauseOf(failure)));
    if (closed) closed(inlet);
  };
  const auto inlet = std::make_shared<Inlet>(io_, socket.release(), peer.Text(), std::move(options),
                                             commons_, report);
  inlet->Identify(KeyOf(source, peer), source.dials);
  inlet->Start();
}

void Intake::Accept(Tcp::socket socket, const Source& source) {
  if (commons_.open.size() < max_connections_) return Open(std::move(socket), source, {});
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
  Follow();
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
  Configure(config);
  const bool same_files =
      follower_ ? follower_->Reconfigure(config.serve.followed) : config.serve.followed.empty();
  const auto place = [](const Source& source) { return std::pair(source.dials, source.address); };
  if (!std::ranges::equal(sources_, config.serve.sources, {}, place, place)) return false;
  std::ranges::copy(config.serve.sources, sources_.begin());
  return same_files;
}

void Intake::Stop() {
  stopped_ = true;
  follower_paused_ = false;
  for (Listener& listener : listeners_) listener.Close();
  for (const std::unique_ptr<Dialer>& dialer : dialers_) dialer->Stop();
  commons_.paused.clear();
  for (const std::shared_ptr<Inlet>& inlet :
       std::vector(commons_.open.begin(), commons_.open.end()))
    inlet->Stop();
}

void Intake::AddMetrics(MetricsPage& page, std::uint64_t refused_subscribers) const {
  page.AddRejects(commons_.log.rejects(), commons_.log.flaws());
  page.Single("input_bytes_total", "Bytes received.", bytes_read());
  page.Single("unfinished_bytes", "Bytes of lines and messages that have not ended.",
              commons_.unfinished_bytes);
  page.Single("connections", "Open input connections.", commons_.open.size());
  page.Single("connections_opened_total", "Input connections made.", commons_.opened);
  page.Single("connections_refused_total", "Connections refused at the limit.",
              refused_ + refused_subscribers);
}

}  // namespace editq

#include "filter/net/intake.h"

#include <fcntl.h>
#include <fmt/core.h>

#include "filter/net/write_route.h"

namespace editq {
namespace {

SourceMarks WaitingLines(const SourceMarks& marks) {
  SourceMarks waiting;
  std::ranges::copy_if(marks, std::inserter(waiting, waiting.end()),
                       [](const auto& mark) { return mark.first.starts_with(kWaitingLead); });
  return waiting;
}

InputOptions InputFrom(const Source& source, const Address& peer) {
  constexpr std::string_view kPeer = "{peer}";
  InputOptions options = source.input;
  if (const std::size_t at = options.prefix.find(kPeer); at != std::string::npos)
    options.prefix.replace(at, kPeer.size(), peer.host);
  return options;
}

}  // namespace

Intake::Intake(asio::io_context& io, const Config& config, const Guard& guard,
               const SourceMarks& marks, InletCommons commons,
               std::function<void(std::exception_ptr)> stdin_ended)
    : io_(io), commons_(std::move(commons)), sources_(config.serve.sources) {
  Configure(config);
  commons_.keeps_state = !config.state_path.empty();
  asio::post(io, [this, waiting = WaitingLines(marks)] { ReadWaitingLines(waiting); });
  if (!config.serve.followed.empty()) {
    follower_.emplace(config.serve.followed, config.Outputs(), marks, commons_.directory,
                      commons_.log, Follower::Mode::kPolled);
    follower_->ReportTo(commons_.muted);
  }
  for (const Source& source : sources_) {
    if (source.kind == Source::Kind::kListen) {
      listeners_.emplace_back(io, source.address, "senders",
                              source.tls ? guard.For(TlsUse::kListen) : nullptr,
                              [this, &source](WirePtr wire) { Accept(std::move(wire), source); });
    } else if (source.kind != Source::Kind::kWrite) {
      dialers_.emplace_back(io, source, guard, connect_seconds_, commons_.log,
                            [this, &source](WirePtr wire, Inlet::Closed closed) {
                              Open(std::move(wire), source, std::move(closed));
                            });
    }
  }
  if (!config.serve.ReadsStdin()) return;
  InputOptions options = config.input;
  options.shared = true;
  stdin_flags_ = fcntl(STDIN_FILENO, F_GETFL);
  const auto inlet = std::make_shared<Inlet>(
      std::make_shared<Wire>(io, dup(STDIN_FILENO)), Inlet::Kind::kPipe, "stdin", options, commons_,
      [ended = std::move(stdin_ended)](const Inlet&, const std::exception_ptr& failure) {
        ended(failure);
      });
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
  using enum Source::Kind;
  if (source.kind == kConnect) return "connect " + source.address.Text();
  if (source.kind == kSerial) return "serial " + source.line.device;
  if (source.kind == kWrite) return fmt::format("write {} {}", source.route, peer.host);
  const bool alone = std::ranges::count(sources_, kListen, &Source::kind) == 1;
  return fmt::format("listen {} {} {}", alone ? "" : source.address.Text(), source.input.prefix,
                     peer.host);
}

void Intake::Open(WirePtr wire, const Source& source, Inlet::Closed closed) {
  using enum Source::Kind;
  const Address peer = wire->peer();
  InputOptions options = InputFrom(source, peer);
  auto [kind, name] = std::pair(Inlet::Kind::kSocket, peer.Text());
  if (source.kind == kSerial)
    std::tie(kind, name) = std::pair(Inlet::Kind::kDevice, source.line.device);
  if (source.kind == kWrite)
    std::tie(kind, name) = std::pair(Inlet::Kind::kMessage, "POST from " + peer.host);
  const auto report = [this, closed = std::move(closed), posted = source.kind == kWrite](
                          const Inlet& inlet, const std::exception_ptr& failure) {
    if (failure) {
      commons_.log.Report(fmt::format("{}: {}: {}", inlet.source().name(),
                                      posted ? "refused" : "disconnected", CauseOf(failure)));
    }
    if (closed) closed(inlet, failure);
  };
  const auto inlet =
      std::make_shared<Inlet>(std::move(wire), kind, name, std::move(options), commons_, report);
  inlet->Identify(KeyOf(source, peer), source.kind == kConnect || source.kind == kSerial);
  inlet->Start();
}

// The last run was killed while these lines waited for their layout.
void Intake::ReadWaitingLines(const SourceMarks& waiting) {
  for (const auto& [waiting_key, mark] : waiting) {
    std::string_view text = mark.layout;
    const std::string key(TakeLine(text));
    Address peer;
    peer.host = TakeLine(text);
    const auto source =
        std::ranges::find_if(sources_, [&](const Source& s) { return KeyOf(s, peer) == key; });
    if (source == sources_.end()) {
      Say(fmt::format("the state has unread lines from {}, which is no source now", Quoted(key)));
      continue;
    }
    InputOptions options = InputFrom(*source, peer);
    options.wall_clock = [arrival = mark.seen] { return arrival; };
    const std::string lines(text.substr(0, text.find_last_of("\r\n") + 1));
    const auto report = [this](const Inlet& inlet, const std::exception_ptr& failure) {
      if (failure) commons_.log.Report(inlet.source().name() + ": " + CauseOf(failure));
    };
    const auto inlet = std::make_shared<Inlet>(
        std::make_shared<Wire>(io_, lines, peer), Inlet::Kind::kMessage,
        "the last run's lines from " + Quoted(key), std::move(options), commons_, report);
    inlet->Identify(key, source->kind != Source::Kind::kListen);
    inlet->TakeOver(waiting_key);
    inlet->Start();
  }
}

void Intake::Accept(WirePtr wire, const Source& source) {
  if (commons_.open.size() < max_connections_) return Open(std::move(wire), source, {});
  ++refused_;
  const std::string cause = fmt::format(
      "refused: already at the limit of {} connections (limits.connections)", max_connections_);
  commons_.log.Report(wire->peer().Text() + ": " + cause);
  const std::string line = "editq: " + cause + "\n";
  ErrorCode ignored;
  wire->Write(line, ignored);
}

const Source* Intake::SourceFor(std::string_view path) const {
  const auto found = std::ranges::find(sources_, RouteOf(path), &Source::route);
  return found != sources_.end() && found->kind == Source::Kind::kWrite ? &*found : nullptr;
}

void Intake::Post(HttpRequest request, const HttpServer::Respond& respond) {
  if (stopped_) return respond(WriteError(503, "editq is stopping"));
  Source source = *SourceFor(request.path);
  if (const std::optional<HttpReply> refusal = ApplyWriteQuery(request.query, source.input))
    return respond(*refusal);
  // Unpacked, it is read in pieces like any other body, and lets the other inputs have their turns.
  std::optional<std::string> body =
      Gunzipped(std::move(request.body), source.input.max_message_bytes);
  if (!body) {
    return respond(
        WriteError(413, fmt::format("the body unpacks to more than {} bytes (limits.message_bytes)",
                                    WithCommas(source.input.max_message_bytes))));
  }
  const std::size_t size = body->size();
  if (posted_bytes_ + size > commons_.most_unfinished_bytes)
    return respond(WriteError(503, "too much is being sent at once: send it again"));
  posted_bytes_ += size;
  Open(std::make_shared<Wire>(io_, *std::move(body), request.peer), source,
       [this, respond, size](const Inlet& inlet, const std::exception_ptr& failure) {
         posted_bytes_ -= size;
         const HttpReply reply = failure ? WriteError(400, CauseOf(failure))
                                         : WriteOutcome(inlet.read_to_end(), inlet.source());
         commons_.submit({.confirm = [respond, reply](bool safe) {
           respond(safe ? reply : WriteError(503, "editq could not keep it: send it again"));
         }});
       });
}

void Intake::Tick(Nanoseconds now) {
  for (const std::shared_ptr<Inlet>& inlet :
       std::vector(commons_.watched.begin(), commons_.watched.end()))
    inlet->Tick(now);
  if (std::vector<Event> events = commons_.muted.TakeEvents(); !events.empty() && !stopped_)
    commons_.submit({.events = std::move(events)});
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
  const auto same = [](const Source& a, const Source& b) { return !a.DiffersInPlace(b); };
  if (!std::ranges::equal(sources_, config.serve.sources, same)) return false;
  std::ranges::copy(config.serve.sources, sources_.begin());
  return same_files;
}

void Intake::Stop() {
  stopped_ = true;
  follower_paused_ = false;
  for (Listener& listener : listeners_) listener.Close();
  for (Dialer& dialer : dialers_) dialer.Stop();
  commons_.paused.clear();
  for (const std::shared_ptr<Inlet>& inlet :
       std::vector(commons_.open.begin(), commons_.open.end()))
    inlet->Stop();
  commons_.muted.UnmuteAll();
  commons_.submit({.events = commons_.muted.TakeEvents()});
}

void Intake::AddMetrics(MetricsPage& page, std::uint64_t refused_elsewhere) const {
  for (const Listener& listener : listeners_) refused_elsewhere += listener.refused();
  page.AddRejects(commons_.log.rejects(), commons_.log.flaws());
  page.Single("input_bytes_total", "Bytes received.", bytes_read());
  page.Single("unfinished_bytes", "Bytes of lines and messages that have not ended.",
              commons_.unfinished_bytes);
  page.Single("muted_sources", "Sources whose input gives no samples.", commons_.muted.size());
  page.Single("connections", "Open input connections.", commons_.open.size());
  page.Single("connections_opened_total", "Input connections made.", commons_.opened);
  page.Single("connections_refused_total",
              "Connections refused: at the limit, or by TLS or the token.",
              refused_ + refused_elsewhere);
}

}  // namespace editq

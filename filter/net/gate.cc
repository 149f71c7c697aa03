#include "filter/net/gate.h"

#include <fmt/core.h>

#include <array>

namespace editq {
namespace {

// Beyond these, the one that has waited longest makes room.
constexpr std::size_t kMostEntrants = 1024;
constexpr std::size_t kLongestTokenLine = 4096;

}  // namespace

struct Gate::Entrant {
  explicit Entrant(WirePtr connection) : wire(std::move(connection)), timer(wire->executor()) {}

  WirePtr wire;
  asio::steady_timer timer;
  std::optional<std::list<EntrantPtr>::iterator> place;  // While it waits.
  std::string line;
  bool refused = false;
};

void Gate::Add(WirePtr wire) {
  if (waiting_.size() >= kMostEntrants)
    Dismiss(EntrantPtr(waiting_.front()), "too many handshakes are under way");
  const auto entrant = std::make_shared<Entrant>(std::move(wire));
  entrant->place = waiting_.insert(waiting_.end(), entrant);
  entrant->timer.expires_after(Delay(guard_.handshake_seconds()));
  entrant->timer.async_wait([this, entrant](ErrorCode) {
    Dismiss(entrant, "its handshake or its token did not come in time (limits.connect)");
  });
  Wire& secured = *entrant->wire;
  secured.Secure(guard_.context().Accept(secured.descriptor()), [this, entrant](ErrorCode error) {
    if (!entrant->place) return;
    // A sender may offer a token where none is asked for. It is a secret, and no data.
    if (asks_token_ && guard_.token().empty()) entrant->wire->PassOverLineThatStarts(kTokenLead);
    if (!error) return asks_token_ && !guard_.token().empty() ? ReadToken(entrant) : Admit(entrant);
    const std::string cause = entrant->wire->refusal();
    if (cause == kSpeaksNoTls)
      send(entrant->wire->descriptor(), kPlainRefusal.data(), kPlainRefusal.size(), MSG_NOSIGNAL);
    cause.empty() ? Dismiss(entrant) : Refuse(entrant, cause);
  });
}

void Gate::ReadToken(const EntrantPtr& entrant) {
  if (!entrant->place) return;
  std::string& line = entrant->line;
  ErrorCode error;
  std::array<char, kLongestTokenLine> bytes;
  line.append(bytes.data(), entrant->wire->Read(bytes, error));
  const std::size_t end = line.find('\n');
  const bool may_be = line.starts_with(kTokenLead) || kTokenLead.starts_with(line);
  if (end == std::string::npos && may_be && line.size() < kLongestTokenLine) {
    if (!error) return ReadToken(entrant);
    if (error == asio::error::would_block)
      return entrant->wire->AwaitInput([this, entrant](ErrorCode) { ReadToken(entrant); });
  }
  if (end != std::string::npos && may_be) {
    std::string_view offered = std::string_view(line).substr(0, end).substr(kTokenLead.size());
    if (offered.ends_with('\r')) offered.remove_suffix(1);
    if (guard_.Accepts(offered)) {
      entrant->wire->Unread(std::string_view(line).substr(end + 1));
      return Admit(entrant);
    }
  }
  entrant->wire->Write(kTokenRefusal, error);
  Refuse(entrant, "its token is wrong or absent");
}

void Gate::Forget(const EntrantPtr& entrant) {
  waiting_.erase(*std::exchange(entrant->place, std::nullopt));
  entrant->timer.cancel();
}

void Gate::Admit(const EntrantPtr& entrant) {
  Forget(entrant);
  admitted_(entrant->wire);
}

void Gate::Refuse(const EntrantPtr& entrant, std::string_view cause) {
  NoteRefusal(entrant->wire->peer(), cause);
  entrant->refused = true;
  entrant->wire->SeeOff([this, entrant](ErrorCode) { Dismiss(entrant); });
}

void Gate::Dismiss(const EntrantPtr& entrant, std::string_view cause) {
  if (!entrant->place) return;
  if (!cause.empty() && !entrant->refused) NoteRefusal(entrant->wire->peer(), cause);
  Forget(entrant);
  entrant->wire->Close();
}

void Gate::NoteRefusal(const Address& peer, std::string_view cause) {
  ++refused_;
  log_.Report(fmt::format("{}: refused: {}", peer.Text(), cause));
}

void Gate::Close() {
  while (!waiting_.empty()) Dismiss(EntrantPtr(waiting_.front()));
}

}  // namespace editq

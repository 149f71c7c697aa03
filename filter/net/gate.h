#pragma once

#include <list>

#include "filter/engine/sources/reject_log.h"
#include "filter/net/guard.h"
#include "filter/net/wire.h"

namespace editq {

// Lets connections through once they have made the handshake, and given the token. Until then they
// have a limited time, and take no place among the senders or the subscribers.
class Gate {
 public:
  Gate(const Guard& guard, bool asks_token, std::function<void(WirePtr)> admitted)
      : guard_(guard), asks_token_(asks_token), admitted_(std::move(admitted)) {}

  void Add(WirePtr wire);
  // Turns away those that wait.
  void Close();
  // For a refusal that is made further in.
  void NoteRefusal(const Address& peer, std::string_view cause);
  std::uint64_t refused() const { return refused_; }

 private:
  struct Entrant;
  using EntrantPtr = std::shared_ptr<Entrant>;

  void ReadToken(const EntrantPtr& entrant);
  void Admit(const EntrantPtr& entrant);
  void Refuse(const EntrantPtr& entrant, std::string_view cause);
  void Dismiss(const EntrantPtr& entrant, std::string_view cause = {});
  void Forget(const EntrantPtr& entrant);

  const Guard& guard_;
  bool asks_token_;
  std::function<void(WirePtr)> admitted_;
  std::list<EntrantPtr> waiting_;
  RejectLog log_;  // For its limit on floods of messages.
  std::uint64_t refused_ = 0;
};

}  // namespace editq

#include "filter/delivery/receipts.h"

#include <algorithm>

namespace editq {
namespace {

constexpr std::size_t kMostSenders = 20'000;
constexpr std::size_t kFewestToPrune = 256;

bool IsPaid(const Receipts::Debt& debt, const Pipeline& pipeline) {
  const ChannelFilter* filter = pipeline.channels().Find(debt.channel);
  return filter == nullptr || !Earlier(filter->state().taken, debt.end);
}

}  // namespace

bool Receipts::IsRepeat(const Receipt& receipt) {
  const auto found = senders_.find(receipt.sender);
  if (receipt.sequence == 0 || found == senders_.end() || receipt.sequence > found->second.accepted)
    return false;
  if (found->second.written > 0) repeats_[receipt.sender] = found->second.written;
  return true;
}

void Receipts::ForgetOldest() {
  const std::uint64_t recent = uses_ - std::min<std::uint64_t>(uses_, kMostSenders / 2);
  std::vector<std::uint64_t> uses;
  for (const auto& [name, sender] : senders_) {
    if (sender.tickets.empty()) uses.push_back(sender.last_use);
  }
  if (uses.empty()) return;
  std::ranges::nth_element(uses, uses.begin() + std::ssize(uses) / 4);
  const std::uint64_t cutoff = std::min(recent, uses[uses.size() / 4]);
  std::erase_if(senders_, [cutoff](const auto& entry) {
    return entry.second.tickets.empty() && entry.second.last_use <= cutoff;
  });
}

void Receipts::Accept(const Receipt& receipt, std::span<const ChannelId> ids, Pipeline& pipeline) {
  if (senders_.size() >= kMostSenders && uses_ % kFewestToPrune == 0) ForgetOldest();
  const Entry entry = senders_.try_emplace(receipt.sender).first;
  Sender& sender = entry->second;
  sender.last_use = ++uses_;
  if (receipt.sequence > sender.accepted) {
    sender.accepted = receipt.sequence;
    if (sender.tickets.empty()) waiting_.push_back(entry);
    std::vector<Debt>& debts = sender.tickets.emplace_back(Ticket{receipt.sequence, {}}).debts;
    for (const ChannelId id : ids) {
      if (debts.empty() || debts.back().channel != id)
        debts.push_back({id, pipeline.channels()[id].state().pushed});
    }
    if (sender.tickets.size() >= std::max(kFewestToPrune, sender.next_pruning))
      Prune(sender, pipeline);
  }
  if (!receipt.flush) return;
  for (const ChannelId id : ids) pipeline.Flush(id);
  for (const ChannelId id : std::exchange(sender.forgiven, {})) pipeline.Flush(id);
  for (const Ticket& ticket : sender.tickets) {
    for (const Debt& debt : ticket.debts) {
      if (!IsPaid(debt, pipeline)) pipeline.Flush(debt.channel);
    }
  }
}

// A paid ticket behind an unpaid one can only be acknowledged with it, so the two become one.
void Receipts::Prune(Sender& sender, const Pipeline& pipeline) {
  std::deque<Ticket> kept;
  for (Ticket& ticket : sender.tickets) {
    std::erase_if(ticket.debts, [&](const Debt& debt) { return IsPaid(debt, pipeline); });
    if (ticket.debts.empty() && !kept.empty()) {
      kept.back().sequence = ticket.sequence;
    } else {
      ticket.debts.shrink_to_fit();
      kept.push_back(std::move(ticket));
    }
  }
  sender.tickets = std::move(kept);
  sender.next_pruning = 2 * sender.tickets.size();
}

void Receipts::Prune(const Pipeline& pipeline) {
  for (const Entry entry : waiting_) Prune(entry->second, pipeline);
  for (auto& [name, sender] : senders_) {
    std::erase_if(sender.forgiven,
                  [&](ChannelId id) { return pipeline.parked().Front(id) == nullptr; });
  }
}

void Receipts::Forgive() {
  for (const Entry entry : waiting_) {
    for (Ticket& ticket : entry->second.tickets) {
      for (const Debt& debt : ticket.debts) entry->second.forgiven.insert(debt.channel);
      ticket.debts.clear();
    }
  }
}

void Receipts::Collect(const Pipeline& pipeline, std::vector<Ack>& acks) {
  for (const auto& [name, sequence] : repeats_) acks.push_back({name, sequence});
  repeats_.clear();
  std::erase_if(waiting_, [&](Entry entry) {
    Sender& sender = entry->second;
    const std::uint64_t before = sender.written;
    for (; !sender.tickets.empty(); sender.tickets.pop_front()) {
      std::vector<Debt>& debts = sender.tickets.front().debts;
      while (!debts.empty() && IsPaid(debts.back(), pipeline)) debts.pop_back();
      if (!debts.empty()) break;
      sender.written = sender.tickets.front().sequence;
    }
    if (sender.written != before) acks.push_back({entry->first, sender.written});
    return sender.tickets.empty();
  });
}

void Receipts::Restore(const std::string& name, Sender sender) {
  const auto [entry, added] = senders_.try_emplace(name);
  if (!added) return;
  entry->second = std::move(sender);
  if (!entry->second.tickets.empty()) waiting_.push_back(entry);
}

}  // namespace editq

#pragma once

#include <cstdint>
#include <deque>
#include <map>
#include <set>
#include <span>
#include <string>
#include <vector>

#include "filter/pipeline/pipeline.h"

namespace editq {

struct Ack {
  std::string sender;
  std::uint64_t sequence;
};

// Follows numbered batches through the pipeline, to tell each sender when they are all written and
// to know a batch that is sent again.
class Receipts {
 public:
  // The channel must have written its samples before `end`.
  struct Debt {
    ChannelId channel;
    SampleNumber end;
  };
  struct Ticket {
    std::uint64_t sequence;
    std::vector<Debt> debts;
  };
  struct Sender {
    std::uint64_t accepted = 0;
    std::uint64_t written = 0;
    std::deque<Ticket> tickets;
    std::set<ChannelId> forgiven;  // They may hold samples that are acknowledged already.
    std::size_t next_pruning = 0;
    std::uint64_t last_use = 0;
  };

  // Whether the batch was taken before. If so, its acknowledgement is repeated.
  bool IsRepeat(const Receipt& receipt);
  // Call it once the batch, with these channels, has been pushed.
  void Accept(const Receipt& receipt, std::span<const ChannelId> ids, Pipeline& pipeline);
  // Appends what can be acknowledged once the batches collected so far are written.
  void Collect(const Pipeline& pipeline, std::vector<Ack>& acks);
  // Lets the next Collect acknowledge all that has been accepted.
  void Forgive();
  bool waiting() const { return !waiting_.empty(); }
  // Drops every debt that is paid, as it must be before its channel is forgotten.
  void Prune(const Pipeline& pipeline);

  const std::map<std::string, Sender>& senders() const { return senders_; }
  void Restore(const std::string& name, Sender sender);

 private:
  using Entry = std::map<std::string, Sender>::iterator;

  static void Prune(Sender& sender, const Pipeline& pipeline);
  void ForgetOldest();

  std::map<std::string, Sender> senders_;
  std::vector<Entry> waiting_;  // The senders that have tickets.
  std::map<std::string, std::uint64_t> repeats_;
  std::uint64_t uses_ = 0;
};

}  // namespace editq

#pragma once

#include <atomic>
#include <memory>
#include <set>
#include <string>

#include "filter/formats/writer.h"
#include "filter/net/listener.h"

namespace editq {

// Copies the output to TCP subscribers, from the moment each connects. One that falls too far
// behind is cut off.
class Publisher {
 public:
  Publisher(asio::io_context& io, const ServeOptions& options, const Guard& guard);

  // From any thread.
  void Publish(const Writer::Head& head, std::string_view bytes);

  bool idle() const;
  std::size_t subscribers() const;
  std::uint64_t cut_off() const { return cut_off_; }
  std::uint64_t refused() const { return refused_ + listener_.refused(); }

 private:
  struct Subscriber;
  using SubscriberPtr = std::shared_ptr<Subscriber>;

  void Accept(WirePtr wire);
  void AwaitEnd(const SubscriberPtr& subscriber);
  void Offer(const SubscriberPtr& subscriber, const Writer::Head& head,
             const std::shared_ptr<const std::string>& bytes);
  void Send(const SubscriberPtr& subscriber);
  void Drop(const SubscriberPtr& subscriber);

  asio::io_context& io_;
  std::size_t most_bytes_;
  std::size_t most_subscribers_;
  std::set<SubscriberPtr> subscribers_;
  std::atomic<bool> any_ = false;
  std::uint64_t cut_off_ = 0;
  std::uint64_t refused_ = 0;
  Listener listener_;
};

}  // namespace editq

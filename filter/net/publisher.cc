#include "filter/net/publisher.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <deque>

#include "filter/io/log.h"
#include "filter/text/text.h"

namespace editq {
namespace {

// What a queued piece costs besides its bytes.
constexpr std::size_t kPieceOverhead = 96;
constexpr std::size_t kPiecesPerWrite = 64;

}  // namespace

struct Publisher::Subscriber {
  explicit Subscriber(WirePtr connection) : wire(std::move(connection)) {}

  WirePtr wire;
  Writer::Head head;
  std::deque<std::shared_ptr<const std::string>> pieces;
  std::size_t bytes = 0;
  bool writing = false;
  // It has closed its sending half, or both. Only the next write can tell which.
  bool maybe_gone = false;
};

Publisher::Publisher(asio::io_context& io, const ServeOptions& options, const Guard& guard)
    : io_(io),
      most_bytes_(options.subscriber_bytes),
      most_subscribers_(options.max_connections),
      listener_(io, *options.publish, "subscribers", guard.For(TlsUse::kPublish),
                [this](WirePtr wire) { Accept(std::move(wire)); }) {}

void Publisher::Accept(WirePtr wire) {
  if (subscribers_.size() >= most_subscribers_) {
    const auto gone =
        std::ranges::find_if(subscribers_, [](const SubscriberPtr& s) { return s->maybe_gone; });
    if (gone == subscribers_.end()) {
      ++refused_;
      return;
    }
    Drop(SubscriberPtr(*gone));
  }
  const SubscriberPtr subscriber =
      *subscribers_.insert(std::make_shared<Subscriber>(std::move(wire))).first;
  any_ = true;
  // One that has only closed its sending half is still listening, so only an error counts.
  subscriber->wire->AwaitError([this, subscriber](ErrorCode) { Drop(subscriber); });
  AwaitEnd(subscriber);
}

void Publisher::AwaitEnd(const SubscriberPtr& subscriber) {
  std::array<char, 16'384> ignored;
  ErrorCode error;
  subscriber->wire->Read(ignored, error);
  if (error == asio::error::eof) {
    subscriber->maybe_gone = true;
  } else if (error == asio::error::would_block) {
    subscriber->wire->AwaitInput([this, subscriber](ErrorCode) { AwaitEnd(subscriber); });
  } else {
    asio::post(io_, [this, subscriber, error] { error ? Drop(subscriber) : AwaitEnd(subscriber); });
  }
}

std::size_t Publisher::subscribers() const {
  return static_cast<std::size_t>(
      std::ranges::count_if(subscribers_, [](const SubscriberPtr& s) { return !s->maybe_gone; }));
}

void Publisher::Drop(const SubscriberPtr& subscriber) {
  subscriber->wire->Close();
  subscribers_.erase(subscriber);
  any_ = !subscribers_.empty();
}

void Publisher::Publish(const Writer::Head& head, std::string_view bytes) {
  if (!any_) return;
  asio::post(io_, [this, head, copy = std::make_shared<const std::string>(bytes)] {
    for (const SubscriberPtr& subscriber : std::vector(subscribers_.begin(), subscribers_.end()))
      Offer(subscriber, head, copy);
  });
}

void Publisher::Offer(const SubscriberPtr& subscriber, const Writer::Head& head,
                      const std::shared_ptr<const std::string>& bytes) {
  if (subscriber->bytes > most_bytes_) {
    ++cut_off_;
    Say(fmt::format(
        "the subscriber {} is over {} bytes behind (limits.subscriber_bytes), and is cut off",
        subscriber->wire->peer().Text(), WithCommas(most_bytes_)));
    return Drop(subscriber);
  }
  const auto add = [&](std::shared_ptr<const std::string> piece) {
    subscriber->bytes += piece->size() + kPieceOverhead;
    subscriber->pieces.push_back(std::move(piece));
  };
  if (std::exchange(subscriber->head, head) != head) add({head, &head->text});
  add(bytes);
  Send(subscriber);
}

void Publisher::Send(const SubscriberPtr& subscriber) {
  if (subscriber->writing || subscriber->pieces.empty()) return;
  subscriber->writing = true;
  std::vector<asio::const_buffer> buffers;
  for (std::size_t i = 0; i < std::min(kPiecesPerWrite, subscriber->pieces.size()); ++i) {
    buffers.push_back(asio::buffer(*subscriber->pieces[i]));
  }
  subscriber->wire->WriteAll(buffers, [this, subscriber, count = buffers.size(),
                                       size = asio::buffer_size(buffers)](ErrorCode error) {
    if (error) return Drop(subscriber);
    subscriber->writing = subscriber->maybe_gone = false;
    subscriber->bytes -= size + count * kPieceOverhead;
    subscriber->pieces.erase(subscriber->pieces.begin(),
                             subscriber->pieces.begin() + static_cast<std::ptrdiff_t>(count));
    Send(subscriber);
  });
}

bool Publisher::idle() const {
  return std::ranges::none_of(subscribers_,
                              [](const SubscriberPtr& subscriber) { return subscriber->writing; });
}

}  // namespace editq

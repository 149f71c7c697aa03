#include "filter/net/uplink.h"

#include <fmt/core.h>
#include <poll.h>

#include <thread>

#include "editq/v1/stream.pb.h"
#include "filter/formats/proto/framing.h"
#include "filter/formats/proto/proto_encoder.h"
#include "filter/io/clock.h"
#include "filter/io/log.h"
#include "filter/net/call.h"
#include "filter/text/text.h"

namespace editq {
namespace {

// With this much unacknowledged, the daemon is asked to judge what it holds.
constexpr std::size_t kMostKeptBytes = std::size_t{256} << 20U;
constexpr std::size_t kReplyBytes = 4096;
constexpr std::int64_t kMillisecond = 1'000'000;

}  // namespace

struct Uplink::Link {
  asio::io_context io{1};
  WirePtr wire;
};

Uplink::Uplink(Address address, std::string sender, double patience_seconds,
               const ServeOptions& options)
    : address_(std::move(address)),
      patience_seconds_(patience_seconds),
      connect_seconds_(options.connect_seconds),
      guard_(options) {
  receipt_.sender = std::move(sender);
}

Uplink::~Uplink() = default;

void Uplink::Connect() {
  for (std::string cause = "the connection keeps being lost"; !link_;) {
    if (lost_since_) {
      const std::int64_t waited = SteadyTime() - *lost_since_;
      if (static_cast<double>(waited) >= patience_seconds_ * kSecond &&
          waited > kMillisecond * 20) {
        throw std::runtime_error(
            fmt::format("cannot reach {}: {}; {} of {} batches are not acknowledged",
                        address_.Text(), cause, frames_.size(), batches()));
      }
      std::this_thread::sleep_for(
          std::chrono::nanoseconds(std::clamp(waited / 2, 25 * kMillisecond, 2 * kSecond)));
    }
    auto link = std::make_unique<Link>();
    Call::Outcome outcome;
    std::make_shared<Call>(
        link->io, Call::Plan{address_, connect_seconds_, guard_.For(TlsUse::kConnect), true},
        [&outcome](Call::Outcome result) { outcome = std::move(result); })
        ->Start();
    link->io.run();
    if (outcome.refused) throw std::runtime_error(address_.Text() + ": " + outcome.cause);
    if (!outcome.wire) {
      cause = outcome.cause;
      if (!lost_since_)
        Say(fmt::format("{}: {}; trying again for {} s", address_.Text(), cause,
                        patience_seconds_));
      lost_since_ = lost_since_.value_or(SteadyTime());
    } else {
      link->wire = std::move(outcome.wire);
      link_ = std::move(link);
    }
  }
}

// Both return false if the connection is lost.
bool Uplink::Receive() {
  ErrorCode error;
  // TLS may hold more than the socket shows.
  for (std::size_t count = kReplyBytes; count == kReplyBytes && replies_.size() < kMostKeptBytes;) {
    char* const room = replies_.Room(kReplyBytes);
    count = link_->wire->Read({room, kReplyBytes}, error);
    replies_.EndAt(room + count);
  }
  std::string_view rest = replies_.view();
  if (const std::string refusal = link_->wire->refusal(); !refusal.empty())
    throw std::runtime_error(address_.Text() + ": " + refusal);
  if (rest.starts_with(kTokenRefusal))
    throw std::runtime_error(address_.Text() + ": the token is wrong or absent (tls.token)");
  if (rest.starts_with(kPlainRefusal))
    throw std::runtime_error(address_.Text() + " speaks only TLS: give --tls, or a [tls] table");
  if (rest.starts_with("editq: ")) {
    Say(fmt::format("{} says {}", address_.Text(), Quoted(rest.substr(0, rest.find('\n')))));
    return false;
  }
  v1::Message message;
  while (const std::optional<std::string_view> body = TakeFrame(rest)) {
    if (!ParseBody(*body, message))
      throw std::runtime_error(address_.Text() + " does not answer as editq does");
    lost_since_.reset();
    if (message.has_refusal()) {
      ++refused_;
      Say(fmt::format("the daemon refused batch {}: {}", message.refusal().sequence(),
                      message.refusal().cause()));
    }
    acknowledged_ = std::max(acknowledged_, message.ack().sequence());
  }
  replies_.DropFront(replies_.size() - rest.size());
  return (!error || error == asio::error::would_block) && replies_.size() < kMostKeptBytes;
}

bool Uplink::Transmit() {
  ErrorCode error;
  while (frames_sent_ < frames_.size() && !error) {
    const std::string& frame = frames_[frames_sent_];
    offset_ += link_->wire->Write(std::string_view(frame).substr(offset_), error);
    if (offset_ < frame.size()) continue;
    offset_ = 0;
    ++frames_sent_;
  }
  return !error || error == asio::error::would_block;
}

void Uplink::Exchange(int milliseconds) {
  Connect();
  pollfd request{link_->wire->descriptor(),
                 static_cast<short>(POLLIN | (frames_sent_ < frames_.size() ? POLLOUT : 0)), 0};
  poll(&request, 1, milliseconds);
  const bool connected = Receive() && Transmit();
  for (; frames_sent_ > 0 && batches() - frames_.size() < acknowledged_; --frames_sent_) {
    frame_bytes_ -= frames_.front().size();
    frames_.pop_front();
  }
  if (connected) return;
  link_.reset();
  if (frames_.empty()) return;
  Say(fmt::format("lost the connection to {}; sending the last {} batches again", address_.Text(),
                  frames_sent_));
  lost_since_ = lost_since_.value_or(SteadyTime());
  resent_ += std::exchange(frames_sent_, 0);
  offset_ = 0;
  replies_.clear();
}

void Uplink::Queue(const Batch& batch, std::span<const Row> rows, const ChannelDirectory& directory,
                   bool flush) {
  Bytes encoded;
  receipt_.flush = flush;
  EncodeSamples(batch, rows, directory, &receipt_, encoded);
  frame_bytes_ += encoded.size();
  for (std::string_view rest = encoded.view(); !rest.empty();) {
    const char* const start = rest.data();
    TakeFrame(rest);
    frames_.emplace_back(start, rest.data());
  }
}

void Uplink::Send(const Batch& batch, std::span<const Row> rows,
                  const ChannelDirectory& directory) {
  const bool full = frame_bytes_ > kMostKeptBytes;
  Queue(batch, rows, directory, full);
  while (full ? !frames_.empty() : frames_sent_ < frames_.size()) Exchange(-1);
}

void Uplink::WaitUntil(std::int64_t time) {
  constexpr std::int64_t kLongestPoll = 1000;
  for (std::int64_t left = 0; (left = time - SteadyTime()) > 0;) {
    Exchange(static_cast<int>(std::min(left / kMillisecond + 1, kLongestPoll)));
  }
}

void Uplink::Finish() {
  Queue(Batch(), {}, ChannelDirectory(), true);
  while (!frames_.empty()) Exchange(-1);
}

std::uint64_t Uplink::Mark(std::uint64_t sequence) {
  receipt_.sequence = sequence - 1;
  Finish();
  return acknowledged_;
}

}  // namespace editq
